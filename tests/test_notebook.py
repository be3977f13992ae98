from pathlib import Path

import nbformat
from nbclient import NotebookClient

import hydropyomo as hp


def test_the_notebook_runs_and_shows_its_objects(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    pages = "".join(each.get("text/html", "") for each in shown)
    for title in ("Instance: Two dams", "Result: Two dams", "Policy: auto", "Outlook: Two dams"):
        assert f"<strong>{title}</strong>" in pages
    assert any("image/png" in each for each in shown)


def test_a_users_text_stays_text():
    plant = {"max_mw": 1, "cost_per_mwh": 1}
    html = hp.load(
        "tutorial", overrides={"name": "<i>x", "currency": "<b>", 'thermal."<script>"': plant}
    )._repr_html_()
    assert "&lt;script&gt;" in html and not any(tag in html for tag in ("<i>", "<b>", "<script>"))
