"""Run what the manual shows. Each page's `sh` and `python` blocks run in order, in a new folder.

A block that follows `<!-- file: PATH -->` is written to that path. Other blocks are not run.

Each command has a process of its own. Loading the libraries would be half of the time, so plain commands and
Python are forked from a process that has loaded them. The rest, and all of commands.md, go through bash.
"""

import multiprocessing
import os
import re
import shlex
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
LOADED = ["hydropyomo.workflows.run", "hydropyomo.report.page", "cvxpy", "statsmodels.tsa.stattools"]
FORKED = """
import os, sys
os.chdir({folder!r})
for stream in (1, 2):
    os.dup2(os.open({log!r}, os.O_WRONLY | os.O_APPEND), stream)
exec(compile({code!r}, "<the page>", "exec"), {{"__name__": "__main__"}})
"""


def read(name):
    return PAGES[name].read_text("utf-8")


def steps(name):
    return [block for block in BLOCK.findall(read(name)) if block[0] or block[1] in ("sh", "python")]


def plain_commands(text):
    """The words of each line, if all are hydropyomo commands that need nothing of a shell but its quotes."""
    lines = [shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines()]
    unquoted = re.sub(r"'[^']*'", "", text)
    if re.search(r"[$`|&;<>(){}\[\]*?~]", unquoted) or any(words[:1] != ["hydropyomo"] for words in lines):
        return []
    return lines


def fork(code, folder, log):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LOADED)
    log.write_text("")
    process = context.Process(
        target=exec, args=(FORKED.format(folder=str(folder), log=str(log), code=code), {})
    )
    process.start()
    process.join()
    assert process.exitcode == 0, f"{code}\n{log.read_text('utf-8')}"


@pytest.mark.skipif(not shutil.which("bash") or not hasattr(os, "fork"), reason="needs bash and fork")
@pytest.mark.parametrize("name", [name for name in PAGES if steps(name)])
def test_the_blocks_run(name, tmp_path, request):
    folder, log = tmp_path / "page", tmp_path / "log"
    folder.mkdir()
    if name == "public-data.md":  # `fetch` checks the files that it finds, and then needs no network
        shutil.copytree(request.getfixturevalue("data") / "brazil", folder / "brazil")
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    script = ""  # a page's Python blocks share their names

    for path, language, text in steps(name):
        if path:
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_text(text, "utf-8")
        elif language == "python":
            script += text
        elif name != "commands.md" and (commands := plain_commands(text)):
            for words in commands:
                fork(
                    f"import sys, hydropyomo.cli as cli; sys.argv = {words}; sys.exit(cli.main())",
                    folder,
                    log,
                )
        else:
            shell = ["bash", "-euo", "pipefail", "-c", text]
            done = subprocess.run(shell, cwd=folder, env=env, capture_output=True, text=True)
            assert done.returncode == 0, f"{text}\n{done.stderr}"
    if script:
        fork(script, folder, log)


def test_the_blocks_and_links_are_found():
    """Otherwise the tests around this one would have nothing to do."""
    assert {language for name in PAGES for _, language, _ in steps(name)} >= {"sh", "python"}
    assert "docs/tutorial.md" in dict(links("README.md"))


def test_a_failing_block_fails_its_page(tmp_path):
    with pytest.raises(AssertionError, match="no-such-instance"):
        fork("import hydropyomo; hydropyomo.load('no-such-' + 'instance')", tmp_path, tmp_path / "log")


def links(name):
    return re.findall(r"\]\((?!http)([^)#\s]*)(?:#([^)]+))?\)", BLOCK.sub("", read(name)))


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in links(name):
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
