"""Scripts copied from an earlier models/ folder import these names from here."""

from hydropyomo.workflows.extensive import solve_extensive, solve_model

__all__ = ["solve_extensive", "solve_model"]
