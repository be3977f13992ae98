"""Public data: fetch it from its source, and turn other tools' layouts into instances."""

from hydropyomo.importers.download import Fetched, fetch
from hydropyomo.importers.layouts import Imported, import_instance

__all__ = ["Fetched", "Imported", "fetch", "import_instance"]
