"""Large tables as Parquet, which holds text as text and needs no guard."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 500_000  # in one row group


def dump_parquet(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """Write the parts as one table, which is never held whole. Categories are stored as plain text."""
    with ExitStack() as stack:
        handle, writer = stack.enter_context(path.open("wb")), None
        for part in parts:
            if writer is None:
                schema = pa.schema((name, _type_of(kind)) for name, kind in part.dtypes.items())
                writer = stack.enter_context(pq.ParquetWriter(handle, schema, compression="zstd"))
            for first in range(0, len(part), ROWS):
                rows = part.iloc[first : first + ROWS]
                writer.write_table(
                    pa.table([pa.array(rows[name]) for name in rows], schema.names).cast(schema)
                )


def read_parquet(path: Path) -> pd.DataFrame:
    with path.open("rb") as handle:  # given a path, pyarrow would read parts of it as an address
        return pq.read_table(handle).to_pandas()


def _type_of(kind: object) -> pa.DataType:
    return pa.from_numpy_dtype(kind) if pd.api.types.is_numeric_dtype(kind) else pa.string()
