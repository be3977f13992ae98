"""Instance files in, one validated immutable `Instance` out."""

from hydropyomo.instance.folder import examples
from hydropyomo.instance.loader import from_dict, load
from hydropyomo.instance.overrides import parse_override
from hydropyomo.instance.schema_json import json_schema
from hydropyomo.instance.system import Instance
from hydropyomo.instance.templates import init

__all__ = ["Instance", "examples", "from_dict", "init", "json_schema", "load", "parse_override"]
