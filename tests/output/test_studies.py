import csv
from pathlib import Path

import pytest

import vemsolve as vs
from vemsolve.cli import main

CASE = """
problem: convection-diffusion
mesh: {family: squares, size: 3}
constants: {hot: 1}
parameters: {diffusion: 1}
boundary: [{where: left, solution: 0}, {where: right, solution: hot}]
probes: [[0.5, 0.5]]
fluxes: {"in/out": left}
"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(keys, text=CASE):
        Path("case.yaml").write_text(f"{text}study: {keys}")
        if main(["study", "case.yaml", "-o", "out", "-q"]) == 0:
            return list(csv.DictReader(Path("out/table.csv").read_text().splitlines()))

    return run


def test_every_combination_gets_a_row_with_its_readings(study):
    rows = study("{constants.hot: [-2, 3], parameters: {diffusion: [1, 5]}, mesh.size: [2, 3]}")
    assert len(rows) == 8
    for row in rows:
        hot, diffusion = float(row["constants.hot"]), float(row["parameters.diffusion"])
        assert float(row["probes.0.solution"]) == pytest.approx(hot / 2)
        assert float(row["fluxes.in_out"]) == pytest.approx(hot * diffusion)
    assert Path("out/study.png").exists()
    assert vs.load_dataset("out/errors.nc")["fluxes.in_out"].max() == pytest.approx(15)


def test_a_key_may_lie_in_a_list_or_shape_the_mesh(study):
    text = CASE.replace(
        "squares, size: 3", "voronoi, cells: 9, domain: {rectangle: [0, 0, hot, 1]}"
    )
    rows = study("{constants.hot: [1, 4], boundary.1.solution: [2, '2*hot']}", text)
    assert [float(row["fluxes.in_out"]) for row in rows] == pytest.approx([2, 2, 0.5, 2])


def test_a_nonlinear_point_starts_from_the_one_before(study):
    text = (
        "problem: navier-stokes\norder: 1\nmesh: {family: squares, size: 6}\nprobes: [[0.5, 0.5]]\n"
        "parameters: {viscosity: 0.01, density: 1}\nboundary: [{where: top, velocity: [1, 0]}]\n"
    )
    cold, warm = study("{parameters.density: [1, 1.001]}", text)
    assert int(warm["iterations"]) < int(cold["iterations"]) / 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("{constants.hott: [1]}", "did you mean 'hot'"),
        ("{parametres.diffusion: [1]}", "did you mean 'parameters'"),
        ("{parameters.difusion: [1]}", "did you mean 'diffusion'"),
        ("{sise: [1]}", "did you mean 'size'"),
        ("{boundary.7.solution: [1]}", "no position in a list of 2"),
        ("{parameters.diffusion: [1, -1]}", "with parameters.diffusion = -1"),
        ("{constants.hot: []}", "empty"),
        (f"{{constants.hot: {[*range(40)]}, parameters.reaction: {[*range(40)]}}}", "1,600 runs"),
    ],
    ids=range(8),
)
def test_refusals(study, capsys, keys, message):
    assert study(keys) is None
    assert message in capsys.readouterr().err
    assert not Path("out").exists()
