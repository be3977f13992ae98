"""An instance file as keys: their schema, validation, overrides and differences."""
