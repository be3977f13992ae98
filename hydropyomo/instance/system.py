"""The instance: a system, with what it was made from. Its fields are in `hydropyomo/system/data.py`."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from hydropyomo import display
from hydropyomo.instance.origin import Origin
from hydropyomo.system.data import System


@dataclass(frozen=True, eq=False, repr=False)
class Instance(System):
    """A power system, its inflows, and the settings to study it with. `hydropyomo.load` makes one."""

    origin: Origin | None = None

    def __repr__(self) -> str:
        return f"<Instance: {self.name}, {len(self.reservoirs)} reservoirs, {self.horizon.stages} stages>"

    def _repr_html_(self) -> str:
        return display.html("instance", self)

    def with_changes(self, changes: Mapping[str, Any]) -> "Instance":
        """A copy with these dotted keys set, as `--set` sets them. It needs none of the instance's files.

        A datum may be a pandas Series: by date, or with an index named week, month or stage, or as a plain
        list. A DataFrame gives a datum by load block or, under the key "inflows", a new record.
        """
        changed: Instance = import_module("hydropyomo.instance.loader").with_changes(self, changes)
        return changed
