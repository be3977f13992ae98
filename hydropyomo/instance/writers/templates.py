"""Start a new instance from a shipped one."""

import re
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.writers.toml_writer import write_new
from hydropyomo.keys.folder import FILE_NAME, SHIPPED, examples, shipped

HYDROLOGY = """[hydrology]
method = "auto"             # chooses the states of the Markov chain from the record; 0 is the driest
initial_state = "any"       # a sampled year starts in any state, as the recorded ones do

"""


def init(folder: str | Path, example: str | None = None, *, models: Sequence[str] = ()) -> Path:
    """Write a commented instance that runs as it is, and return its file. No other content is replaced.

    It is a copy of a shipped `example`, or else the tutorial with more tables to uncomment. `models` names
    shipped model files to copy beside it, or beside the instance that the folder already holds.
    """
    copies = dict(map(_model_file, [models] if isinstance(models, str) else models))
    if copies and example is None and Path(folder, FILE_NAME).is_file():
        write_new(Path(folder), copies)
        return Path(folder, FILE_NAME)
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
        texts[FILE_NAME] = re.sub(r"\[hydrology\].*?\n\n", HYDROLOGY, texts[FILE_NAME], flags=re.DOTALL)
        optional = (resources.files(__package__) / "optional.toml").read_text("utf-8")
        texts[FILE_NAME] += "\n## More, to uncomment. docs/instance-reference.md lists every key.\n\n"
        for line in optional.splitlines():
            texts[FILE_NAME] += f"{'#' if line.startswith('#') else '# '}{line}\n" if line else "\n"
    return write_new(Path(folder), texts | copies)[0]


def _model_file(name: str) -> tuple[str, str]:
    files = {
        path.stem: path for path in sorted(Path(str(resources.files("hydropyomo_models"))).glob("[!_]*.py"))
    }
    if (path := files.get(name.removesuffix(".py"))) is None:
        raise InputError(f'No shipped model file is named "{name}". {suggest(name, files)}')
    return path.name, path.read_text("utf-8")
