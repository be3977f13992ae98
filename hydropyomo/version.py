"""The release, in a module of its own so that the lower layers need not import the public API."""

__version__ = "0.2.0"
