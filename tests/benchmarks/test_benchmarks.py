import re
import sys

import pytest

from benchmarks import page
from benchmarks.__main__ import main
from benchmarks.bench import ROOT, Bench, BenchmarkError
from benchmarks.line import Line
from benchmarks.rows import ROWS
from benchmarks.workers import ours

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="memory is read from /proc")

EMPTY = f"before\n{page.OPENING}\n{page.CLOSING}\nafter\n"


def line(row, work, **more):
    return page.formatted(row, Line(work, {"wall": 1, "processor": 1, "peak": 1e9}, **more))


def test_a_quick_run_checks_its_solutions_and_leaves_the_page_alone(tmp_path, capsys):
    (tmp_path / "page.md").write_text(EMPTY)
    assert main(["coupled", "--quick", "--page", str(tmp_path / "page.md")]) == 0
    assert "flow solutions differ by" in capsys.readouterr().out
    assert (tmp_path / "page.md").read_text() == EMPTY


def test_a_row_replaces_its_own_lines_and_never_mixes_machines(tmp_path):
    path = tmp_path / "page.md"
    path.write_text(EMPTY)
    for row, work in (("start", "old"), ("meshing", "kept"), ("start", "new")):
        page.update(path, row, [line(row, work)], "one machine")
    assert re.findall("before|old|kept|new|after", path.read_text()) == [
        "before",
        "kept",
        "new",
        "after",
    ]
    page.update(path, "start", [line("start", "new")], "another machine")
    assert "kept" not in path.read_text()


def test_disagreements_stand_out():
    assert "**disagree**" in line("start", "work", agrees=False)


@pytest.mark.parametrize("problem", ["poisson", "stokes"])
def test_the_loads_belong_to_the_exact_solutions(problem):
    coarse, fine = (ours.smooth(problem, 3, size, check=True)["error"] for size in (6, 12))
    assert coarse / fine == pytest.approx(8, rel=0.2)


def test_a_failed_process_is_reported_with_its_last_words(tmp_path):
    with pytest.raises(BenchmarkError, match="status 1:\nno luck"):
        Bench(tmp_path, 1, True).command([sys.executable, "-c", "raise SystemExit('no luck')"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["asembly"], "'assembly'"), (["--threads", "0"], "at least 1"), (["--page", "-"], "needs")],
)
def test_refusals(arguments, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert cause in capsys.readouterr().err.splitlines()[-1]


def test_the_manual_describes_every_row():
    *_, method = page.split(ROOT / "docs/performance.md")
    assert all(f"`{row}`" in method for row in ROWS)
