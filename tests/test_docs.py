"""Run what the manual shows. Each page's `sh` and `python` blocks run in order, in a new folder.

A block that follows `<!-- file: PATH -->` is written to that path. Other blocks are not run.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hydropyomo as hp
from hydropyomo.cli import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n+)?```(\w*)\n(.*?)^```$", re.M | re.S)


def read(name):
    return PAGES[name].read_text("utf-8")


def steps(name):
    return [block for block in BLOCK.findall(read(name)) if block[0] or block[1] in ("sh", "python")]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize("name", [name for name in PAGES if steps(name)])
def test_the_blocks_run(name, tmp_path, request):
    if name == "public-data.md":  # `fetch` checks the files that it finds, and then needs no network
        shutil.copytree(request.getfixturevalue("data") / "brazil", tmp_path / "brazil")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = ""  # a page's Python blocks share their names

    def execute(*words):
        done = subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, f"{words[-1]}\n{done.stderr}"

    for path, language, text in steps(name):
        if path:
            (tmp_path / path).parent.mkdir(exist_ok=True)
            (tmp_path / path).write_text(text, "utf-8")
        elif language == "sh":
            execute("bash", "-euo", "pipefail", "-c", text)
        else:
            script += text
    if script:
        execute(sys.executable, "-c", script)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)(?:#([^)]+))?\)", BLOCK.sub("", read(name))):
        path = PAGES[name].parent / target if target else PAGES[name]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page_and_the_reference_every_command():
    assert not [name for name in PAGES if name != "README.md" and f"(docs/{name})" not in read("README.md")]
    assert not [name for name in COMMANDS if f"| `{name}" not in read("commands.md")]


def test_the_site_lists_every_page_and_every_public_name():
    navigation = re.findall(r"[\w-]+\.md$", (ROOT / "mkdocs.yml").read_text("utf-8"), re.M)
    assert {"README.md", *navigation} == set(PAGES)
    assert not set(hp.__all__) - set(re.findall(r"^::: hydropyomo\.(\w+)$", read("api.md"), re.M))
