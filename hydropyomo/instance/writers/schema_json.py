"""The JSON Schema of the instance file, from the models that validate it."""

from typing import Any

from hydropyomo.instance.document.schema import Document

Schema = dict[str, Any]


def json_schema() -> Schema:
    """The JSON Schema of an instance file, for editors. It checks keys and types, not the system."""
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "hydropyomo instance"}
    return head | for_toml(Document.model_json_schema())


def for_toml(schema: Schema) -> Schema:
    """Without nulls, which TOML lacks, and without the titles that only repeat a name."""
    result: Schema = {}
    for word, value in schema.items():
        if word in ("$defs", "properties"):
            result[word] = {name: for_toml(each) for name, each in value.items()}
        elif word in ("anyOf", "oneOf"):
            # Our forms overlap, as a table by stage looks like one by block, so oneOf would refuse them.
            result["anyOf"] = [for_toml(each) for each in value if each != {"type": "null"}]
        elif word in ("items", "additionalProperties") and isinstance(value, dict):
            result[word] = for_toml(value)
        elif word == "title":
            result |= {word: value.lower()} if "datum" in value.lower().split() else {}
        elif word != "default" or not isinstance(value, dict | None):
            result[word] = value
    return result.pop("anyOf")[0] | result if len(result.get("anyOf", ())) == 1 else result
