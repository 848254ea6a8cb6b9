import csv
import io
import shutil
import subprocess

import numpy as np
import pytest
from markdown_it import MarkdownIt

from vemsolve.output.datasets import data_table, runs_dataset, with_rates
from vemsolve.output.tables import Math, Table, fitted_rate, rates

HOSTILE = r"[a] *b* _c_ | <i> & 5% $x$ #1 {\input{x}} ~^ ε₁ é ∂Ω ⊂ ℝ² ϕₕ ∈ Vₖ √ϵ Aᵀ"
TABLE = Table(
    ["name", Math(r"\|e\|_0", "e_l2")],
    [[HOSTILE, 1 / 3], ["=1+1", None], ["two\nlines", float("nan")]],
    caption=HOSTILE,
    formats=["", ".2e"],
    breaks=[1],
)


def test_csv_keeps_every_digit_and_no_formula():
    assert list(csv.reader(io.StringIO(TABLE.csv()))) == [
        ["name", "e_l2"],
        [HOSTILE, repr(1 / 3)],
        ["'=1+1", ""],
        ["two\nlines", ""],
    ]


def test_markdown_renders_text_as_text():
    html = MarkdownIt().enable("table").render(TABLE.markdown())
    assert html.count(HOSTILE.replace("&", "&amp;").replace("<i>", "&lt;i&gt;")) == 2
    assert (html.count("<tr>"), html.count("3.33e-01")) == (4, 1)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles_whatever_the_text(tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(preamble + TABLE.latex() + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "t.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stdout[-600:]


@pytest.mark.filterwarnings("error")
def test_rates():
    h = np.array([0.3, 0.1, 0.07, 0.07, 0.01])
    errors = 5 * h**2.5 * [1, 1, 1, 1, 0]
    assert rates(h, errors) == pytest.approx([np.nan, 2.5, 2.5, np.nan, np.nan], nan_ok=True)
    assert fitted_rate(h, errors) == pytest.approx(2.5)
    assert np.isnan(fitted_rate(h[2:], errors[2:]))


def test_meshes_of_one_size_but_for_round_off_have_no_rate():
    sizes, errors = [0.1, 0.1 * (1 - 1e-9)], [0.3, 0.2]
    assert np.isnan([*rates(sizes, errors), fitted_rate(sizes, errors)]).all()


def test_rates_follow_the_nominal_h_within_each_order():
    runs = [(order, h) for h in (0.5, 0.25) for order in (1, 2)]
    summaries = [{"order": k, "h": 9, "errors": {"solution_h1": h**k}} for k, h in runs]
    summaries[0]["history"] = [{"unknowns": 4, "error": None}, {"unknowns": 9, "error": 1.0}]
    dataset = with_rates(runs_dataset(summaries, [{"mesh": "m", "h": h} for _, h in runs]))
    assert data_table(dataset).csv().splitlines() == [
        "mesh,order,h,solution_h1,solution_h1_rate",
        "m,1,0.5,0.5,",
        "m,2,0.5,0.25,",
        "m,1,0.25,0.25,1.0",
        "m,2,0.25,0.0625,2.0",
    ]
    assert dataset["history_unknowns"].sum("step").values.tolist() == [13, 0, 0, 0]
