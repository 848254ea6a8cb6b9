import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name, picture):
        names = runpy.run_path(ROOT / "examples" / name)
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")
        return names

    return run


def test_poisson(example):
    assert example("poisson.py", "poisson.png")["errors"]["l2"] < 1e-4


def test_elasticity_matches_the_closed_form(example):
    names = example("elasticity.py", "elasticity.png")
    bending, shear = 8**3 / (3 * 1e4 * 2 / 3), 5.5 * 8 / (6 * 1e4 * 2 / 3)
    assert names["deflection"] == pytest.approx(-(bending + shear), rel=1e-4)


def test_eigenvalues_match_the_closed_form(example):
    eigenvalues = example("eigenvalues.py", "eigenmode.png")["eigenvalues"]
    assert eigenvalues / 9.869604401089358 == pytest.approx([2, 5, 5, 8, 10, 10], rel=1e-4)
