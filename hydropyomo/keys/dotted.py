"""A key as `--set` spells it, such as thermal."No. 2".max_mw."""

import json
import re

from hydropyomo.errors import InputError
from hydropyomo.keys.problems import brief

PART = r"""\s*(?:"(?:[^"\\]|\\.)*"|'[^']*'|[^.="'\s](?:[^.=]*[^.=\s])?)\s*"""


KEY = rf"{PART}(?:\.{PART})*"


def split_key(key: str) -> list[str]:
    try:
        if isinstance(key, str) and re.fullmatch(KEY, key):
            parts = [part.strip() for part in re.findall(rf"({PART})(?:\.|$)", key)]
            return [json.loads(p) if p[0] == '"' else p[1:-1] if p[0] == "'" else p for p in parts]
    except ValueError:
        pass
    raise InputError(f'{brief(key)} is not a dotted key, such as deficit.0.share or thermal."No. 2".max_mw.')
