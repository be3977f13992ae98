"""Pyomo's plug-ins for the Ipopt program do not let it read the working folder's ipopt.opt."""

import os
import sys
from pathlib import Path

import pytest

from hydropyomo import InputError
from hydropyomo.solvers.through_pyomo import AnyPyomo

# Stands in for Ipopt, which reads ipopt.opt unless it is told of another file.
PROGRAM = f"""#!{sys.executable}
import sys
if "-AMPL" not in sys.argv:
    print("Ipopt 3.14.17 (Linux x86_64), ASL(20231111)")
    sys.exit()
named = [word.split("=")[1].strip('"') for word in sys.argv if word.startswith("option_file_name=")]
open("read.txt", "w").write([*named, "ipopt.opt"][0])
sys.exit(1)
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a script that runs as a program")
def test_it_is_told_of_another_options_file(tmp_path, monkeypatch):
    (program := tmp_path / "ipopt").write_text(PROGRAM)
    program.chmod(0o700)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pyomo.common.fileutils.ExecutableData.path", lambda _: str(program))
    AnyPyomo("ipopt_v2", {})._complains()
    assert Path(Path("read.txt").read_text()).parent not in (Path(), tmp_path)


def test_a_plug_in_that_would_run_it_unguarded_is_refused():
    with pytest.raises(InputError, match="is for complementarity problems"):
        AnyPyomo("mpec_nlp", {})
