"""The kinds of uncertainty, one file each, and paths through any of them. See `stages/noise.py`."""
