"""Whether another machine has the software to give the same results as this one."""

from collections.abc import Callable, Mapping
from functools import cache

from hydropyomo.version import LIBRARIES

Software = Mapping[str, str]  # versions by name, and empty for what is not installed
SOURCE, FAULT = "source", "fault"


def surveyor() -> Callable[[], Software]:
    """A local function is pickled whole, so it runs even where hydropyomo is older, or missing."""
    names = (*LIBRARIES, "pydantic", "cloudpickle", "threadpoolctl")

    def survey() -> Software:
        import hashlib
        import platform
        from importlib import import_module, metadata
        from pathlib import Path

        found = {"python": platform.python_version()}
        for name in names:
            try:
                found[name] = metadata.version(name)
            except metadata.PackageNotFoundError:
                found[name] = ""
        try:
            package = import_module("hydropyomo")
            root, digest = Path(package.__path__[0]), hashlib.sha256()
            for path in sorted(root.rglob("*.py"), key=lambda path: path.parts):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
            found |= {"hydropyomo": package.__version__, SOURCE: digest.hexdigest()[:12]}
            import_module("hydropyomo.workflows.study.jobs")
        except Exception as error:
            found[FAULT] = f"{type(error).__name__}: {error}"
        return found

    return survey


@cache
def own_software() -> Software:
    return surveyor()()


def differences(ours: Software, theirs: Software) -> tuple[list[str], list[str]]:
    """Those that rule a worker out, and those of a library's patch release, which do not."""
    faults: list[str] = []
    notes: list[str] = []
    for name, version in ours.items():
        if (other := theirs.get(name, version)) == version:
            continue
        if not other:
            faults.append(f"lacks {name} {version}")
        elif name != SOURCE:
            slight = name != "hydropyomo" and other.split(".")[:2] == version.split(".")[:2]
            (notes if slight else faults).append(f"has {name} {other}, and the study has {version}")
        elif theirs["hydropyomo"] == ours["hydropyomo"]:
            faults.append(f"has other source code than the study's for hydropyomo {ours['hydropyomo']}")
    if FAULT in theirs:
        faults.append(f"cannot import hydropyomo ({theirs[FAULT]})")
    return faults, notes
