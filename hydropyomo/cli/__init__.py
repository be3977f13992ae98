"""The command line. Each command is a thin call to a public function, which it imports only when it runs."""

import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from hydropyomo import HydropyomoError, SolverError, __version__, memory_limit
from hydropyomo.cli import decisions, instances, planning, policies, solvers, studies
from hydropyomo.cli.text import printable
from hydropyomo.errors import is_interrupt
from hydropyomo.streams import forgiving_streams

BUG, BAD_INPUT, SOLVER_FAILURE, INTERRUPTED = 1, 2, 3, 130
COMMANDS: dict[str, Callable[..., None]] = {
    "run": policies.run,
    "check": instances.check,
    "train": policies.train,
    "simulate": policies.simulate,
    "water-values": decisions.water_values,
    "decide": decisions.decide,
    "outlook": planning.outlook,
    "risk-curves": planning.risk_curves,
    "backtest": planning.backtest,
    "diff": planning.diff,
    "markov": studies.markov,
    "study": studies.study,
    "cross-validate": studies.cross_validate,
    "reproduce": studies.reproduce,
    "solvers": solvers.solvers,
    "compare": solvers.compare,
    "export": solvers.export,
    "extensive": solvers.extensive,
    "import": instances.import_instance,
    "fetch": instances.fetch,
    "init": instances.init,
    "schema": instances.schema,
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # plain help starts faster, and never reads a user's words as markup
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for name, command in COMMANDS.items():
    app.command(name)(command)


def _version(asked: bool) -> None:
    if asked:
        print(f"hydropyomo {__version__}")
        raise typer.Exit


@app.callback(epilog="Start with: hydropyomo run uruguay")
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version and exit.")
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show an error's traceback. Also taken after the command.")
    ] = False,
) -> None:
    """Hydrothermal scheduling by approximate dynamic programming."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    memory_limit.reserve_less()
    with forgiving_streams() as out:
        code = _run(words)
        out.flush()
        if code or not (failure := out.lost_text()):
            return code
        print(
            f"error: standard output cannot be written ({failure.strerror}). Send it elsewhere. "
            "Any files that the command saves are whole.",
            file=sys.stderr,
        )
        return BAD_INPUT


def _run(words: list[str]) -> int:
    try:
        typer.main.get_command(app)(
            [word for word in words if word != "--debug"], prog_name="hydropyomo", obj=["hydropyomo", *words]
        )
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            print("Interrupted.", file=sys.stderr)
        return int(ending.code or 0)
    except (Exception, KeyboardInterrupt) as error:
        if "--debug" in words:
            traceback.print_exc()
        code, message = _verdict(error)
        print(printable(message), file=sys.stderr)
        return code
    return 0


def _verdict(error: BaseException) -> tuple[int, str]:
    if is_interrupt(error):
        return INTERRUPTED, "Interrupted."
    if isinstance(error, HydropyomoError):
        return SOLVER_FAILURE if isinstance(error, SolverError) else BAD_INPUT, f"error: {error}"
    if memory_limit.is_short_of_memory(error):
        cure = "Use fewer paths, stages or points."
        if most := memory_limit.limit():
            cure = (
                f"This process is limited to {most // memory_limit.MB:,} MB, as by ulimit -v or -d, and "
                "even a small run needs about 1,000 MB. Raise the limit, or use fewer paths or stages."
            )
        return BUG, f"error: out of memory. {cure}"
    what = " ".join(f"{type(error).__name__}: {error}".split())[:300]
    return BUG, f"unexpected error: {what} (--debug shows where)"
