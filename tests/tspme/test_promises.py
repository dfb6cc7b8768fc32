"""What a release offered keeps working. Each ``release-*.json`` is what ``offered`` and ``keys``
found there, and the folder ``release-564788f`` holds what a user of that release wrote and saved."""

import inspect
import json
import lzma
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import asymptotics
import tspme
from tspme.cli import app

HERE = Path(__file__).parent
STORED = HERE / "release-564788f"
MEASURED = "Time [s],Current [A],Voltage [V]\n0,0,4.18\n1,5,4.03\n300,5,3.92\n600,5,3.82\n"
#: A quick run of each command. The slow ``reproduce`` is left out.
RUNS = {
    "check": "Chen2020 --c-rate 0.5",
    "compare": "Marquis2019 --model TSPMe",
    "simulate": "Chen2020",
    "groups": "lgm50",
    "map": "Chen2020 --c-rates 0.5 --temperatures 25",
    "sweep": "Chen2020 --parameter Separator_porosity --values 0.4 --c-rates 0.5",
    "validate": "Chen2020 measured.csv --no-tdfn",
    "template": "Chen2020",
    "derive": "",
    "formulas": "",
    "scaling": "--study fast-particles",
    "benchmark": "Marquis2019 --repeats 1",
    "calibrate": "Marquis2019 --c-rates 0.5",
    "inspect": "measured.csv",
    "export": "Marquis2019 --model TSPM --output model",
}


def keys(value, path=""):
    if isinstance(value, dict):
        return {
            own
            for key, item in value.items()
            for own in (f"{path}/{key}", *keys(item, f"{path}/{key}"))
        }
    return (
        {own for item in value for own in keys(item, f"{path}[]")}
        if isinstance(value, list)
        else set()
    )


def offered():
    """The flags of each command, and the arguments of each public function and class, in order."""
    commands = typer.main.get_command(app).commands
    flags = {
        n: sorted(o for p in c.params for o in (*p.opts, *p.secondary_opts) if o[0] == "-")
        for n, c in commands.items()
    }
    arguments = {}
    for module in (tspme, asymptotics):
        for name in module.__all__:
            own = getattr(module, name)
            plain = not callable(own) or (isinstance(own, type) and issubclass(own, BaseException))
            found = () if plain else inspect.signature(own).parameters.values()
            arguments[f"{module.__name__}.{name}"] = [
                [p.name, p.kind.name, p.default is p.empty] for p in found
            ]
    statement = tspme.Mechanism.added_to.__globals__["Statement"]
    for name in (name for name in vars(statement) if name.startswith(("with_", "materials_in"))):
        found = inspect.signature(getattr(statement, name)).parameters.values()
        arguments[f"model.{name}"] = [[p.name, p.kind.name, p.default is p.empty] for p in found]
    options = tspme.check.__globals__["Options"].__annotations__
    return {"flags": flags, "arguments": arguments, "options": sorted(options)}


RELEASES = [json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("release-*.json"))]


@pytest.mark.parametrize("released", RELEASES)
def test_every_flag_and_keyword_is_still_taken(released):
    now = offered()
    assert set(released["options"]) <= set(now["options"])
    now["flags"]["map"].append("--temperature")  # which the release took only to refuse it
    for command, flags in released["flags"].items():
        assert set(flags) <= set(now["flags"][command]), command
    for name, before in released["arguments"].items():
        own = now["arguments"][name]
        by_place = [[a for a, kind, _ in each if "POSITIONAL_OR" in kind] for each in (before, own)]
        needed = [
            {a for a, kind, must in each if must and "VAR" not in kind} for each in (before, own)
        ]
        assert by_place[1][: len(by_place[0])] == by_place[0] and needed[1] <= needed[0], name
        assert {a for a, kind, _ in before if "VAR" not in kind} <= {a for a, _, _ in own}, name


@pytest.mark.parametrize("command", RUNS)
def test_every_json_key_is_still_there(command, cli, monkeypatch):
    monkeypatch.setenv("CC", "none")
    Path("measured.csv").write_text(MEASURED, encoding="utf-8")
    found = cli(command, *RUNS[command].split(), "--json").json
    promised = {key for released in RELEASES for key in released["keys"].get(command, ())}
    assert found["schema"] == 1 and promised - keys(found) == set() and promised


LOADING = """
import pybamm

built = pybamm.load_model("built.json")
stated = pybamm.BaseModel.from_json("stated.json")
for solution in (
    pybamm.IDAKLUSolver(rtol=1e-6).solve(built, [0, 1000]),
    pybamm.Simulation(stated, parameter_values=pybamm.ParameterValues("Chen2020")).solve([0, 1000]),
):
    print(solution["Voltage [V]"](1000))
"""


def test_models_that_a_release_saved_still_load(tmp_path):
    """In a new process, which has imported nothing of ours. The voltages are that release's."""
    for name in ("built.json", "stated.json"):
        (tmp_path / name).write_bytes(lzma.decompress((STORED / f"{name}.xz").read_bytes()))
    said = subprocess.check_output([sys.executable, "-c", LOADING], cwd=tmp_path, text=True)
    assert list(map(float, said.split())) == pytest.approx([3.73533, 3.73533], abs=2e-5)


def test_a_releases_mechanism_still_runs():
    """The manual's own, as that release printed it. The figures are that release's."""
    own = runpy.run_path(STORED / "solvent_sei.py")["SOLVENT_SEI"]
    faster = {"SEI solvent diffusivity [m2.s-1]": 1e-18}
    found = tspme.simulate("OKane2022", include=own, overrides=faster).to_dict()
    assert found["ageing"]["lithium_lost_Ah"] == pytest.approx(0.047344, rel=1e-3)
    assert found["columns"]["X-averaged negative SEI thickness [m]"][-1] > 5e-9


@pytest.mark.parametrize("command", ["check", "simulate", "export"])
def test_the_products_commands_do_not_import_the_evidence(command, tmp_path):
    arguments = [command, *RUNS[command].split()]
    script = (
        f"import sys; sys.argv[1:] = {arguments}; from tspme.cli import main\n"
        "try: main()\n"
        "finally: print('imported', 'verification' in sys.modules, 'tspme.models' in sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout.endswith("imported False True\n"), done.stderr
