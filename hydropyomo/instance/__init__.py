"""Instance files in, one validated immutable `Instance` out."""

from hydropyomo.instance.document.overrides import parse_override
from hydropyomo.instance.loader import from_dict, load
from hydropyomo.instance.system import Instance
from hydropyomo.instance.writers.schema_json import json_schema
from hydropyomo.instance.writers.templates import init
from hydropyomo.keys.folder import examples

__all__ = ["Instance", "examples", "from_dict", "init", "json_schema", "load", "parse_override"]
