"""What is in the checkout reaches the wheel. `.ci/run` builds one and runs it."""

import ast
import configparser
import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import hydropyomo as hp

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
FEATURES = EXTRAS.keys() - {"test", "docs", "lint"}  # the extras that the package itself can use
SETUP = configparser.ConfigParser()
SETUP.read(ROOT / "setup.cfg")
PACKAGES = {
    name: ROOT / name.removeprefix("hydropyomo_").replace(".", "/")
    for name in SETUP["options"]["packages"].split()
}


def test_every_package_is_listed():
    folders = {path.parent for path in (ROOT / "hydropyomo").rglob("*.py")}
    assert folders | {ROOT / "instances", ROOT / "models"} == set(PACKAGES.values())
    assert all((folder / "__init__.py").exists() for folder in PACKAGES.values())


def test_every_data_file_is_listed():
    listed = {
        path
        for name, patterns in SETUP["options.package_data"].items()
        for pattern in patterns.split(",")
        for path in PACKAGES[name].glob(pattern.strip())
    }
    present = {
        path
        for top in ("hydropyomo", "instances")
        for path in (ROOT / top).rglob("[!.]*")
        if path.is_file() and path.suffix != ".py" and "__pycache__" not in path.parts
    }
    assert ROOT / "instances/uruguay/inflows.csv" in present
    assert present == listed


def test_every_imported_library_is_declared():
    wanted = [*PROJECT["dependencies"], *(each for extra in FEATURES for each in EXTRAS[extra])]
    declared = {word.replace("-", "_") for each in wanted for word in re.findall(r"[a-z][\w-]+", each)}
    imported = set()
    for path in (ROOT / "hydropyomo").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {each.name.split(".")[0] for each in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    makers = packages_distributions()
    undeclared = {
        module
        for module in imported - {"hydropyomo", *sys.stdlib_module_names}
        if not declared & {name.lower().replace("-", "_") for name in makers.get(module, [module])}
    }
    assert "pyomo" in imported and not undeclared


def test_every_requirement_has_a_lower_bound_and_only_one():
    bounds = {}
    for each in (*PROJECT["dependencies"], *(each for extra in EXTRAS.values() for each in extra)):
        name, bound = re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", each).groups()
        assert bounds.setdefault(name, bound) == bound, name
    assert "pyomo" in bounds


def test_the_version_is_the_same_in_both_places():
    assert hp.__version__ == PROJECT["version"]


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    for name in hp.__all__:
        assert getattr(hp, name).__doc__, name
        assert re.search(rf"`{name}[`(]", manual), name


def test_no_test_may_skip_in_ci(tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_data.py").write_text("def test_it(data): pass")
    (tmp_path / "test_module.py").write_text("import pytest\npytest.importorskip('no_such_solver')")
    bare = {key: value for key, value in os.environ.items() if not key.startswith(("HYDROPYOMO", "PYTEST"))}
    for strict, outcome in (("", "2 skipped"), ("1", "2 errors")):
        done = subprocess.run(
            [sys.executable, "-m", "pytest", "--continue-on-collection-errors"],
            env=bare | {"HYDROPYOMO_NO_SKIPS": strict, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert outcome in done.stdout and bool(done.returncode) == bool(strict)


def copy_install(site):
    for source, name in (("hydropyomo", "hydropyomo"), ("instances", "hydropyomo_instances")):
        shutil.copytree(ROOT / source, site / name, ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.parametrize("chosen", ["", "mine"])
def test_compiled_code_is_cached_outside_the_package(tmp_path, chosen):
    """What pip leaves in the package's folder would hide a clone. `.ci/run` tries that with pip itself."""
    copy_install(site := tmp_path / "site")
    (site / "hydropyomo/tiny.py").write_text(
        "import numba\nfrom hydropyomo.solvers.jit import entry\n"
        "print(entry(lambda: 7)(), repr(numba.config.CACHE_DIR))"
    )
    done = subprocess.run(
        [sys.executable, "-m", "hydropyomo.tiny"],
        env=os.environ | {"PYTHONPATH": str(site), "NUMBA_CACHE_DIR": chosen},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["7", repr(chosen)], done.stderr
    (index,) = tmp_path.rglob("*.nbi")
    assert index.is_relative_to(tmp_path / (chosen or "site/__pycache__"))


# The kernel's first compile is slow, so here it is only loaded. `.ci/run` runs it from a read-only install.
READ_ONLY = """
import os, sys, hydropyomo.solvers.kernel.backend
from hydropyomo.cli import main
assert hydropyomo.__file__.startswith(os.environ["PYTHONPATH"])
try:
    open(hydropyomo.__file__ + ".probe", "w")
except PermissionError:
    sys.exit(main(["run", sys.argv[1], "--paths", "2", "--solver", "highspy", "--out", "results"]))
sys.exit("the install can be written to")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_read_only_install_and_home_are_enough(tmp_path):
    copy_install(site := tmp_path / "site")
    # Root may write anywhere, unless it gives that up.
    as_user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)
    places = ("PYTHONPATH", "HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    subprocess.run(["chmod", "-R", "a-w", site], check=True)
    try:
        done = subprocess.run(
            [*as_user, sys.executable, "-c", READ_ONLY, ROOT / "tests/fixtures/results-1/instance"],
            env=os.environ | dict.fromkeys(places, str(site)),
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
    finally:
        subprocess.run(["chmod", "-R", "u+w", site], check=True)
    assert done.returncode == 0, done.stderr
    assert len(hp.load_results(tmp_path / "results")[1]["costs"]) == 2
