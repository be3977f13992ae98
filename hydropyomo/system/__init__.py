"""The data of a power system, and what follows from all of it together: routes, bounds, prices and scales."""
