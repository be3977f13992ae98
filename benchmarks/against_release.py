"""Whether anything has become slower since a release.

    python benchmarks/against_release.py CHECKOUT [JOB...]

CHECKOUT is a clone at that release's commit. It runs on this environment's libraries.
"""

import sys
from pathlib import Path

import pandas as pd
from measuring import conclude, in_release, show
from timed import JOBS


def main(checkout: str, *jobs: str) -> None:
    names, places = list(jobs or JOBS), {"release_s": checkout, "now_s": str(Path(__file__).parents[1])}
    table = pd.DataFrame(
        {key: in_release(place, "timed.py", "jobs", *names) for key, place in places.items()}, names
    )
    table["ratio"] = table["now_s"] / table["release_s"]
    show(table)
    conclude({f"none over 10% slower: {table['ratio'].max():.2f}": table["ratio"].max() <= 1.1})


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
