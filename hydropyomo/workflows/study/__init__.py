"""Variants and sweeps of an instance, on common inflows."""
