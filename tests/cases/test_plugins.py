import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import meshgen
import vemsolve as vs
from vemsolve.cli import main

EXAMPLE = Path(__file__).parents[2] / "examples/plugin"
PLUGIN, CANTILEVER = str(EXAMPLE / "elasticity.py"), str(EXAMPLE / "cantilever.yaml")
CHAIN = '''
import vemsolve as vs

@vs.declare("chain")
class Chain(vs.Problem):
    """Each species decays into the next, at the square of its amount."""

    FIELDS = {"first": vs.Unknown()}
    species = vs.parameter(columns={"rate": vs.parameter(require="positive")})
    tolerance = vs.setting(1e-10)

    @classmethod
    def fields_for(cls, parameters):
        return {name: vs.Unknown() for name in parameters["species"]}

    def weak_form(self, u, v, cell):
        total, gain = 0, 0
        for own, test, row in zip(u, v, self.species.values()):
            loss = cell.at(row["rate"]) * own.value**2
            total += cell.integral(own.grad @ test.grad + (loss - gain) * test.value)
            total, gain = total + cell.stabilization(own, test), loss
        return total

    @classmethod
    def strong_form(cls, field, s):
        names = list(s["species"])
        losses = [0, *(s["species"][name]["rate"] * s[name] ** 2 for name in names)]
        place = names.index(field)
        return losses[place + 1] - losses[place] - s.div(s.grad(s[field]))
'''
CHAIN_CASE = """
problem: chain
mesh: {family: hexagons, size: 3}
parameters: {species: {copy: {rate: 2}, json: {rate: "1 + x"}}}
exact: {copy: "1 + x", json: "y"}
fluxes: {a: {where: right, field: copy}, b: {where: all, field: json}}
"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("chain.py").write_text(CHAIN)
    Path("chain.yaml").write_text(CHAIN_CASE)


def test_the_cantilever_bends_as_timoshenko_says_and_reopens_without_its_plugin():
    assert len(Path(PLUGIN).read_text("utf-8").splitlines()) < 80
    assert main(["run", CANTILEVER, "--plugin", PLUGIN, "-o", "out", "-q"]) == 0
    tip = json.loads(Path("out/summary.json").read_text())["probes"][0]["displacement"][1]
    assert tip == pytest.approx(-(2 * 8**3 + 5.5 * 8) / 4e4, rel=1e-4)
    assert Path("out/displacement.png").exists()
    program = "import vemsolve; print(*vemsolve.load_solution('out/solution.nc').force('left'))"
    force = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert list(map(float, force)) == pytest.approx([0, -1], abs=1e-8)


def test_a_case_file_never_loads_a_plugin(capsys):
    assert main(["run", "chain.yaml"]) == 2
    assert "--plugin FILE.py" in capsys.readouterr().err
    with pytest.raises(vs.InputError, match="unknown key 'plugins'"):
        vs.load_case("chain.yaml", {"plugins": ["chain.py"]}, [Path("chain.py")])


def test_a_plugin_gets_a_study_with_its_rates():
    study = ["--set", "study={order: 2, cells: [50, 200]}"]
    assert main(["study", CANTILEVER, "--plugin", PLUGIN, "-o", "out", "-q", *study]) == 0
    *_, last = csv.DictReader(Path("out/table.csv").read_text().splitlines())
    assert float(last["displacement_h1_rate"]) == pytest.approx(2, abs=0.2)
    assert 0 < float(last["displacement_h1_relative"]) < 1e-2
    assert r"\mathbf{u} - \mathbf{u}_h" in Path("out/table.tex").read_text()


def test_rollers_hold_one_component():
    boundary = [
        {"where": "left", "displacement": [0, None]},
        {"where": "bottom", "displacement": [None, 0]},
        {"where": "right", "displacement": {"flux": [100, 0]}},
    ]
    keys = {"exact": None, "boundary": boundary, "forces": {"wall": "left"}, "mesh": {"cells": 20}}
    summary = vs.run(CANTILEVER, plugins=[PLUGIN], **keys).summary
    assert summary["probes"][0]["displacement"] == pytest.approx([0.08, -0.003])
    assert summary["forces"]["wall"] == pytest.approx([200, 0], abs=1e-8)
    with pytest.raises(vs.InputError, match="elasticity cannot be axisymmetric"):
        vs.run(CANTILEVER, plugins=[PLUGIN], coordinates="axisymmetric", **keys)


def test_fields_may_follow_from_parameters_and_the_form_may_be_nonlinear():
    summary = vs.run("chain.yaml", plugins=["chain.py"]).summary
    assert max(summary["errors"].values()) < 1e-8
    assert summary["fluxes"]["b"] == pytest.approx(0, abs=1e-8)
    with pytest.raises(vs.InputError, match=r"species\.copy: `rate` is missing"):
        vs.run("chain.yaml", plugins=["chain.py"], parameters={"species": {"copy": {"rate": None}}})
    with pytest.raises(vs.InputError, match="'x' cannot name a field"):
        vs.run("chain.yaml", plugins=["chain.py"], parameters={"species": {"x": {"rate": 1}}})


def test_the_starter_and_the_schema_follow_from_the_declaration(capsys):
    assert main(["new", "--plugin", PLUGIN]) == 0
    assert vs.run("case.yaml", plugins=[PLUGIN]).summary["probes"][0]["displacement"][0] > 0
    assert main(["schema", "--plugin", PLUGIN]) == 0
    assert "Young's modulus" in capsys.readouterr().out


def test_an_edit_takes_effect_at_once():
    assert vs.load_case("chain.yaml", plugins=["chain.py"]).definition.NAME == "chain"
    Path("chain.py").write_text(CHAIN.replace('"chain"', '"chair"'))
    with pytest.raises(vs.InputError, match="did you mean 'chair'"):
        vs.load_case("chain.yaml", plugins=["chain.py"])


def test_an_installed_package_offers_its_problem(tmp_path, monkeypatch):
    info = tmp_path / "chain-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: chain\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[vemsolve.problems]\nchain = chain:Chain\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert vs.load_case("chain.yaml").definition.__module__ == "chain"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1", "defines no problem"),
        ("\n\nx = (", r"chain\.py:3: .*SyntaxError"),
        ("\nimport absent", r"chain\.py:2: .*absent"),
        (CHAIN.replace('"chain"', '"brinkman"'), "named brinkman already"),
        (CHAIN.replace("FIELDS", "FIELD"), "must declare its fields"),
        (CHAIN.replace('("chain")', ""), "give the problem's name"),
        (CHAIN.replace("def strong_form", "def other"), "no strong form"),
        (CHAIN.replace("tolerance =", "source ="), "'source' cannot name a parameter"),
    ],
    ids=range(8),
)
def test_a_faulty_plugin_is_named(text, message):
    Path("chain.py").write_text(text)
    with pytest.raises(vs.InputError, match=message):
        vs.load_case("chain.yaml", plugins=["chain.py"])


def test_any_object_that_solves_for_a_field_can_be_adapted():
    class Peak:
        def solve(self, mesh, order):
            return vs.scalar_space(mesh, order).interpolate(lambda x, y: np.exp(-30 * x))

        def unknowns(self, mesh, order):
            return mesh.n_vertices

        def estimate(self, u, name):
            return vs.Estimate(vs.integrate(lambda c: c.known(u).value ** 2, u.space))

    run = vs.adapt(Peak(), meshgen.squares(4), 1, vs.Adaptivity(steps=3))
    mesh = run.last.mesh
    assert mesh.centroids[mesh.areas.argmin(), 0] < 0.2
    assert run.history[-1]["unknowns"] == mesh.n_vertices


def test_a_strong_form_without_its_term_in_time_is_refused():
    mass = "\n    def mass_form(self, u, v, cell):\n        return cell.mass(u[0], v[0])\n"
    Path("chain.py").write_text(CHAIN + mass)
    keys = {"time": {"end": 1, "step": 0.5}, "exact": {"copy": "1 + t"}}
    with pytest.raises(vs.InputError, match=r"exact: .*add s\.dt"):
        vs.load_case("chain.yaml", keys, ["chain.py"])


def test_a_singular_first_guess_is_named():
    keys = {"exact": None, "source": {"copy": 1}, "method": {"tolerance": 1e-6}}
    with pytest.raises(vs.SolveError, match="first guess, which is zero"):
        vs.run("chain.yaml", plugins=["chain.py"], **keys)
