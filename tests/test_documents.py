"""The manual's commands and snippets, the notebooks and the technical note all run."""

import json
import os
import re
import runpy
import shlex
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import nbformat
import pytest
from nbconvert.preprocessors import CellExecutionError, ExecutePreprocessor
from traitlets.config import Config

import tspme
from derivations import TDFN
from verification.studies import reproduction
from verification.studies.calibration import MODELS
from verification.studies.calibration_cases import KINDS

ROOT = Path(__file__).parents[1]
PAGES = [page for page in sorted((ROOT / "docs").glob("*.md")) if page.name != "errata.md"]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def blocks(page):
    return re.findall(r"^```(.*)\n([\s\S]*?)^```", page.read_text("utf-8"), re.MULTILINE)


def is_shown(line, said):
    """The same words, and numbers within 5% or a last digit. Times depend on the machine."""
    parts = re.split(r"(\d+(?:\.\d+)?)", " ".join(line.split()))
    pattern = "".join(r"(\d+(?:\.\d+)?)" if i % 2 else re.escape(p) for i, p in enumerate(parts))
    near = [
        pytest.approx(float(n), rel=0.05, abs=1.1 * 0.1 ** len(n.partition(".")[2]))
        for n in parts[1::2]
    ]
    found = ([float(n) for n in match.groups()] for match in re.finditer(pattern, said))
    return "…" in line or "µs" in line or set(line) == {"─"} or near in found


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda p: p.name)
def test_the_manuals_examples_run_and_show_their_real_output(page, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    said = None
    for kind, body in blocks(page):
        if kind.startswith("csv file="):
            Path(kind.partition("=")[2]).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(body, {})
        elif kind == "sh" and body.startswith("tspme"):
            for line in body.splitlines():
                done = cli(*shlex.split(line)[1:])
                assert done.code == 0, line
                said = done.words
        elif kind == "text" and said and "was not run" not in said:
            assert [line for line in body.splitlines() if not is_shown(line, said)] == []


@pytest.mark.parametrize("page", [*sorted(ROOT.glob("*.md")), *PAGES], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manual_lists_the_tdfns_equations():
    listed = dict(blocks(ROOT / "docs" / "own-physics.md"))["equations"]
    assert listed == f"{TDFN}\n"


def test_the_readmes_test_command_is_cis():
    assert blocks(ROOT / "README.md")[1][1] in (ROOT / ".ci" / "run").read_text()


def test_the_stored_calibration_meets_its_bar():
    stored = json.loads((ROOT / "paper" / "results" / "calibration.json").read_text("utf-8"))
    total, page = stored["total"], (ROOT / "docs" / "accuracy.md").read_text("utf-8")
    assert tuple(stored["models"]) == MODELS and stored["models"]["TSPMe"]["cases"] >= 200
    assert set(stored["kinds"]) == set(KINDS) and f"--seed {stored['seed']}" in page
    assert f"| All | {total['scored']} | {total['near']} " in page
    assert total["unsafe"] == 0
    for model in MODELS[:3]:
        assert stored["models"][model]["near"] >= 0.95 * stored["models"][model]["scored"]
    assert stored["anode"]["within"] == stored["anode"]["cases"]


def execute(notebook, folder):
    """Over sockets in files where there are such, since two kernels can draw the same port."""
    with TemporaryDirectory() as sockets:
        own = {"transport": "ipc", "ip": f"{sockets}/kernel"} if os.name == "posix" else {}
        runner = ExecutePreprocessor(timeout=600, config=Config({"KernelManager": own}))
        runner.preprocess(notebook, {"metadata": {"path": folder}})


@pytest.mark.notebook
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.name)
def test_a_notebook_runs_from_a_clean_kernel(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    execute(notebook, tmp_path)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert outputs and not [output for output in outputs if output.get("name") == "stderr"]


@pytest.mark.notebook
def test_a_broken_formula_fails_a_notebook(tmp_path):
    """With half the heat capacity in the TDFN, the paper's (B.2a) no longer follows."""
    notebook = nbformat.read(ROOT / "notebooks" / "2-one-temperature.ipynb", 4)
    breaking = (
        "from dataclasses import replace\n"
        "from derivations import TDFN\n"
        "heat = TDFN['heat']\n"
        "TDFN._equations['heat'] = replace(heat, lhs=heat.lhs / 2)"
    )
    notebook.cells.insert(0, nbformat.v4.new_code_cell(breaking))
    with pytest.raises(CellExecutionError, match="AssertionError"):
        execute(notebook, tmp_path)


def test_the_note_builds(tmp_path, monkeypatch):
    """With a small map, and one comparison for all of Table 2, which has a test of its own."""
    one, whole = tspme.compare("Chen2020", models="TSPMe"), tspme.map
    monkeypatch.setattr(reproduction, "compare", lambda *_: SimpleNamespace(models=one.models))
    monkeypatch.setattr(
        tspme, "map", lambda cell, **_: whole(cell, c_rates="0.2,1", temperatures="20,25")
    )
    runpy.run_path(ROOT / "paper" / "build.py")["build"](tmp_path / "note.pdf")
    pages = re.findall(rb"/Type\s*/Page\b", (tmp_path / "note.pdf").read_bytes())
    assert 6 <= len(pages) <= 12
