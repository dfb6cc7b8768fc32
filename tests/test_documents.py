"""The manual's commands and snippets, the notebooks and the technical note all run."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbconvert.preprocessors import CellExecutionError, ExecutePreprocessor

from verification.regime.calibration import MODELS
from verification.regime.draws import KINDS

ROOT = Path(__file__).parents[1]
PAGES = [page for page in sorted((ROOT / "docs").glob("*.md")) if page.name != "errata.md"]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def blocks(page):
    return re.findall(r"^```(.*)\n([\s\S]*?)^```", page.read_text("utf-8"), re.MULTILINE)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if any(k != "text" for k, _ in blocks(p))], ids=lambda p: p.name
)
def test_the_manuals_examples_run(page, cli):
    for kind, body in blocks(page):
        if kind.startswith("csv file="):
            Path(kind.partition("=")[2]).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(body, {})
        elif kind == "sh":
            for line in body.splitlines():
                program, *arguments = shlex.split(line)
                assert (program, cli(*arguments).code) == ("tspme", 0), line


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_shows_the_real_verdict_and_cis_command(cli):
    _, (_, tests), (_, shown) = blocks(ROOT / "README.md")
    assert tests in (ROOT / ".ci" / "run").read_text()
    assert " ".join(shown.split()[:22]) in cli("check", "lgm50").words


def test_the_stored_calibration_meets_its_bar():
    stored = json.loads((ROOT / "paper" / "results" / "calibration.json").read_text("utf-8"))
    total, page = stored["total"], (ROOT / "docs" / "accuracy.md").read_text("utf-8")
    assert tuple(stored["models"]) == MODELS and stored["models"]["TSPMe"]["cases"] >= 200
    assert set(stored["kinds"]) == set(KINDS) and f"--seed {stored['seed']}" in page
    assert f"| All | {total['scored']} | {total['near']} " in page
    assert total["unsafe"] == 0
    for model in MODELS[:3]:
        assert stored["models"][model]["near"] >= 0.95 * stored["models"][model]["scored"]


@pytest.mark.xfail(strict=True, reason="one of 129 is 4.8 mV out; see docs/accuracy.md")
def test_the_stored_calibration_has_every_anode_potential_within_2_mv():
    stored = json.loads((ROOT / "paper" / "results" / "calibration.json").read_text("utf-8"))
    assert stored["anode"]["within"] == stored["anode"]["cases"]


def execute(notebook, folder):
    ExecutePreprocessor(timeout=600).preprocess(notebook, {"metadata": {"path": folder}})


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.name)
def test_a_notebook_runs_from_a_clean_kernel(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    execute(notebook, tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs and not [output for output in outputs if output.get("name") == "stderr"]


def test_a_broken_formula_fails_a_notebook(tmp_path):
    """With half the heat capacity in the TDFN, the paper's (B.2a) no longer follows."""
    notebook = nbformat.read(NOTEBOOKS[1], 4)
    breaking = (
        "from dataclasses import replace\n"
        "from derivations import TDFN\n"
        "heat = TDFN['heat']\n"
        "TDFN._equations['heat'] = replace(heat, lhs=heat.lhs / 2)"
    )
    notebook.cells.insert(0, nbformat.v4.new_code_cell(breaking))
    with pytest.raises(CellExecutionError, match="AssertionError"):
        execute(notebook, tmp_path)


def test_the_note_builds(tmp_path):
    subprocess.run([sys.executable, ROOT / "paper" / "build.py", tmp_path / "note.pdf"], check=True)
    pages = re.findall(rb"/Type\s*/Page\b", (tmp_path / "note.pdf").read_bytes())
    assert 6 <= len(pages) <= 10
