import re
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


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/forms.md", "docs/time.md", "docs/plugins.md"]
)
def test_the_python_snippets_of_the_manual_run(page, tmp_path, monkeypatch):
    """A page's snippets run in turn. A comment `# ≈ value` states what its line gives."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    code = "\n".join(blocks)
    checked, count = re.subn(
        r"^(\S.*?)  # ≈ (.*)$", r"assert \1 == approx(\2, rel=0.05)", code, flags=re.MULTILINE
    )
    assert count
    exec(compile(checked, page, "exec"), {"approx": pytest.approx})
