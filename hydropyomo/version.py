"""The release, in a module of its own so that the lower layers need not import the public API."""

__version__ = "0.3.0"
LIBRARIES = ("pyomo", "highspy", "numba", "numpy", "scipy", "pandas", "cvxpy", "scs", "clarabel")


def versions() -> dict[str, str]:
    """Of all that can move a figure."""
    from importlib.metadata import version
    from platform import python_version

    return {"hydropyomo": __version__, "python": python_version()} | {
        name: version(name) for name in LIBRARIES
    }
