"""Start a new instance from a shipped one."""

from importlib import resources
from pathlib import Path

from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.folder import FILE_NAME, SHIPPED, examples, shipped
from hydropyomo.instance.toml_writer import write_new


def init(folder: str | Path, example: str | None = None) -> Path:
    """Write a commented instance that runs as it is, and return its file. No other content is replaced.

    It is a copy of a shipped `example`, or else the tutorial with more tables to uncomment.
    """
    if example is not None and example not in examples():
        raise InputError(f'No example is named "{example}". {suggest(example, examples())}')
    source = shipped() / (example or "tutorial")
    texts = {path.name: path.read_text("utf-8") for path in (source / FILE_NAME, *source.glob("*.csv"))}
    # A copy is for editing, so it gets its own of any table that it borrows.
    for table in shipped().glob("*/*.csv"):
        if (borrowed := f'"{SHIPPED}{table.parent.name}/{table.name}"') in texts[FILE_NAME]:
            texts[FILE_NAME] = texts[FILE_NAME].replace(borrowed, f'"{table.name}"')
            texts[table.name] = table.read_text("utf-8")
    if example is None:
        optional = (resources.files(__package__) / "optional.toml").read_text("utf-8")
        texts[FILE_NAME] += "\n## More, to uncomment. docs/instance-reference.md lists every key.\n\n"
        for line in optional.splitlines():
            texts[FILE_NAME] += f"{'#' if line.startswith('#') else '# '}{line}\n" if line else "\n"
    return write_new(Path(folder), texts)[0]
