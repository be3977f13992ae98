"""Commands that make an instance or look at one."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli.progress import working
from hydropyomo.cli.text import counted, printable
from hydropyomo.progress import log

SCREEN_ROWS = 20  # of gaps and outages


def check(
    source: o.Source, record: o.Record = None, settings: o.Settings = None, as_json: o.Json = False
) -> None:
    """Validate an instance, and show what was understood of it."""
    with working():
        from hydropyomo.cli import terminal

        instance = o.load(source, record, settings)
        tables = hp.check(instance)
        for warning in tables["warnings"]["warning"]:
            log.warning(warning)
    if as_json:
        terminal.show_json(tables)
        return
    del tables["warnings"]
    terminal.say(*tables.pop("verdict")["verdict"], "")
    titles = {
        "thermal": f"Thermal plants, with costs in {instance.currency}",
        "random_outages": "Units that fail at random",
        "hourly": "Hourly columns over the horizon's hours, before any scale",
        "changes": "Changes, which happen once",
        "unused": "Parts of the data files that were not used",
    }
    for name, table in tables.items():
        title = titles.get(name, name.capitalize())
        if name in ("gaps", "outages") and len(table) > SCREEN_ROWS:
            title, table = (
                f"The first {SCREEN_ROWS} of {len(table):,} {name} (--json has all)",
                table[:SCREEN_ROWS],
            )
        terminal.show_table(title, table)


def init(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="Where to write the instance.")],
    example: Annotated[str | None, o.option("--from", "NAME", "Copy this shipped example.")] = None,
    models: Annotated[
        list[str] | None,
        o.option("--model", "NAME", "Copy this shipped model file, such as carbon. Repeatable."),
    ] = None,
) -> None:
    """Write a commented instance to edit."""
    from hydropyomo.instance.writers.toml_writer import quoted

    path = hp.init(folder, example, models=models or ())
    print(printable(f"The instance is {path}\nEdit it, then: hydropyomo check {quoted(folder)}"))
    for copy in (folder / f"{name.removesuffix('.py')}.py" for name in models or ()):
        print(printable(f"Wrote {copy}. Its first lines say how to use it."))


def schema() -> None:
    """Print the JSON Schema of instance.toml, for editors."""
    print(json.dumps(hp.json_schema(), indent=2))


def import_instance(
    layout: Annotated[str, Argument(metavar="LAYOUT", help="msppy, jade, newave or pypsa.")],
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="The other tool's folder, zipped deck or netCDF file.")
    ],
    out: Annotated[Path, o.option("--out", "DIR", "Where to write the instance.")],
    aggregate: Annotated[
        bool, Option("--aggregate", help="NEWAVE: one energy reservoir for each subsystem.")
    ] = False,
    stages: Annotated[
        int | None, o.option("--stages", "N", "NEWAVE, PyPSA: stages to import; all by default.")
    ] = None,
    load_scale: Annotated[
        float, o.option("--load-scale", "FACTOR", "NEWAVE: multiply the gross load.")
    ] = 1.0,
    period: Annotated[
        str | None, o.option("--period", "NAME", "PyPSA: a stage is a week, month or snapshot.")
    ] = None,
    blocks: Annotated[int | None, o.option("--blocks", "N", "PyPSA: most load blocks in a stage.")] = None,
) -> None:
    """Turn an msppy, JADE or NEWAVE folder, or a PyPSA network, into an instance."""
    with working():
        done = hp.import_instance(
            layout,
            folder,
            out,
            aggregate=aggregate,
            stages=stages,
            load_scale=load_scale,
            period=period,
            blocks=blocks,
        )
    written = dict.fromkeys(
        path.name if path.parent == done.folder else f"{path.parent.name}/" for path in done.files
    )
    lines = [f"Wrote {', '.join(written)} in {done.folder}"]
    for title, items in (("Notes:", done.notes), ("Not carried over:", done.left_out)):
        lines += [title, *(f"  - {item}" for item in items)] if items else []
    print(printable("\n".join([*lines, f"Next: {done.command}"])))


def fetch(
    name: Annotated[str, Argument(metavar="NAME", help="uruguay, brazil, new-zealand or newave.")],
    out: Annotated[
        Path | None, o.option("--out", "DIR", "Where to put the files; NAME-data by default.")
    ] = None,
) -> None:
    """Download a public data set, and check its SHA-256."""
    with working():
        done = hp.fetch(name, out or f"{name}-data")
    lines = [
        f"{counted(len(done.files), 'file')} in {done.folder}, {len(done.downloaded)} new, all checked.",
        f"Producer: {done.producer}",
        f"Licence: {done.licence}",
        f"From: {done.origin}",
        f"Next: {done.command}",
    ]
    print(printable("\n".join(lines)))
