"""The report page, the pages for the manual, and the record of verdicts."""

import base64
import csv
import io
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path

import pytest
import xarray as xr
from PIL import Image

from vemsolve import InputError
from vemsolve.output.tables import Math
from workflow.planning.plan import make_plan
from workflow.report.formulas import mathml
from workflow.report.jobs import report_jobs
from workflow.scripts import table as table_script
from workflow.spec.paper import BUNDLED, load_paper
from workflow.verdicts.claims import read_claims
from workflow.verdicts.findings import Verdict
from workflow.verdicts.recorded import recorded_verdicts

ROOT = Path(__file__).parents[2]
MARKUP = "<script>alert(1)</script> & {{ 7 * 7 }}"


@pytest.fixture
def script(paper, build):
    """Run one of the report's scripts on the example paper, with blank figures."""
    built = set()

    def script(name, *outputs, size="full"):
        plan = make_plan({"papers": str(paper), "only": "poisson", "size": size})
        if size not in built:
            built.add(size)
            figures = build(paper, size=size)[0] / "figures"
            figures.mkdir()
            for _, figure in plan.figures.by_key:
                Image.new("RGB", (2800, 700), "teal").save(figures / f"{figure}.png")
        task = report_jobs(plan)[name].by_key[()].task
        import_module(f"workflow.scripts.{name}").main(task, [*map(Path, outputs)])
        return [Path(output).read_text(encoding="utf-8") for output in outputs]

    return script


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data if self.lasttag != "style" else ""

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def test_the_page_is_complete_and_needs_nothing_else(script):
    benchmark = Path("results/benchmarks/solve/poisson/triangles.tsv")
    benchmark.parent.mkdir(parents=True)
    benchmark.write_text("s\tmax_rss\n12.34\t567.8\n")
    benchmark.with_stem("stale").write_text("s\tmax_rss\n1000\tNA\n")
    (html,), (table,) = script("page", "report.html"), script("claims", "claims.csv")
    page, rows = Page(html), list(csv.DictReader(io.StringIO(table)))
    ids = page.values("id")
    assert len(set(ids)) == len(ids)
    assert {link.removeprefix("#") for link in page.values("href")} <= set(ids)
    assert not re.search(r"url\(|@import|https?:", html)
    pictures = [
        Image.open(io.BytesIO(base64.b64decode(s.split(",")[1]))) for s in page.values("src")
    ]
    assert [picture.size for picture in pictures] == [(1400, 350)] * 2
    assert len(page.values("alt")) == 2
    assert "math" in dict(page.tags)
    assert (
        ",".join(rows[0])
        == "paper,id,item,claim,published,computed,verdict,reason,reading,tolerance"
    )
    assert {f"claim-poisson-{row['id']}" for row in rows} == {i for i in ids if "claim-" in i}
    assert {f"item-poisson-{name}" for name in ("table1", "table1_convergence", "figure1")} < {*ids}
    for text in (
        "snakemake --cores 2 poisson_table1 --config papers=paper",
        "Each square of the grid is cut into two triangles.",
        "4.318e-010.96",
        "solve112.3",
        "568",
    ):
        assert text in page.text
    assert "not the reproduction" not in page.text


def test_each_verdict_stands_beside_its_own_claim_and_says_what_was_found(paper, edit, script):
    edit(paper / "claims.yaml", "near: 1}", "near: 2}")
    edit(paper / "claims.yaml", "at_least: k}", "at_least: k + 1}\n    otherwise: It is slower.")
    (html,) = script("page", "report.html")
    shown = re.findall(r'id="claim-poisson-(\w+)".*?chip.*?>(.*?)<.*?"claim">(.*?)<', html, re.S)
    assert shown == [
        ("first_order", "not reproduced", "It is slower."),
        (
            "errors",
            "reproduced",
            "On triangles the method has the errors of linear finite elements.",
        ),
        ("peak", "not reproduced", "We do not find this: “The solution peaks at 1.”"),
    ]
    text = Page(html).text
    for part in (
        "tolerance: factor 1.02",
        "reading: absolute errors",
        "ratio with relative errors",
    ):
        assert part in text
    assert re.search(r'class="brief">(.*?)</ol>', html, re.S)[1].count("<li>") == 5


def test_a_summary_is_withdrawn_when_a_verdict_behind_it_moves(paper, edit, script):
    summary = "summary: [{says: All is well., rests_on: {peak: reproduced}}]\nclaims:"
    edit(paper / "claims.yaml", "claims:", summary)
    assert "All is well." in script("claims", "claims.csv", "note.tex")[1]
    edit(paper / "claims.yaml", "near: 1}", "near: 2}")
    note = script("claims", "claims.csv", "note.tex")[1]
    assert "All is well." not in note
    assert "This claim does not hold: “The solution peaks at 1.”" in note


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_note_compiles_and_runs_no_text(paper, edit, script):
    hostile = r"'\input{lost} % $ ^^5c & ±'"
    edit(paper / "paper.yaml", "Virtual elements of order one on triangles", hostile)
    edit(paper / "claims.yaml", "The error in the H¹ seminorm falls at order one.", hostile)
    edit(paper / "printed/table1.csv", "0.99", "0.90")
    assert "Misprints" in script("claims", "claims.csv", "note.tex")[1]
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-draftmode", "note.tex"]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_the_page_lists_the_solvers_warnings_with_their_runs(paper, script):
    case = paper / "cases/sine.yaml"
    barrier = 'parameters: {diffusion: "1e-5 if abs(x - 0.43) < 1e-5 else 1"}'
    case.write_text(re.sub(r"(?m)^parameters:.*$", barrier, case.read_text("utf-8")), "utf-8")
    text = Page(script("page", "report.html")[0]).text
    assert re.search(r"diffusion has a feature near .*? \(\d+ runs\)\s*\w+", text)


def test_a_quick_page_says_first_that_it_is_not_the_reproduction(script):
    body = script("page", "report.html", size="quick")[0].partition("<body>")[2]
    assert Page(body).text.strip().startswith("This is not the reproduction.")


def test_text_stays_text_and_a_misprint_is_marked(paper, edit, script):
    for old in ("Virtual elements of order one on triangles", "Errors on uniform triangles."):
        edit(paper / "paper.yaml", old, f"'{MARKUP}'")
    edit(paper / "paper.yaml", "    printed:", f"    headings: {{h: '{MARKUP}'}}\n    printed:")
    edit(paper / "paper.yaml", "    case:", f"    title: '{MARKUP}'\n    case:")
    edit(paper / "claims.yaml", "The solution peaks at 1.", f"'=1+1 {MARKUP}'")
    edit(paper / "printed/table1.csv", "0.99", "0.90")
    (html,) = script("page", "report.html")
    assert "script" not in dict(Page(html).tags)
    assert Page(html).text.count(MARKUP) >= 6
    assert "&amp;lt;" not in html
    assert "<mark>0.90</mark>" in html
    assert ",'=1+1" in script("claims", "claims.csv")[0]


@pytest.mark.parametrize("latex", ["a<b", r"\mathrm{<img>}", "x^", r"\frac{1}"])
def test_a_symbol_becomes_mathml_or_its_name(latex):
    shown = Page(mathml(Math(latex, "<name>")))
    assert all(tag.startswith("m") for tag, _ in shown.tags)
    assert shown.tags or shown.text == "<name>"


def test_check_names_each_verdict_that_differs_until_it_is_recorded(paper, edit, script, capsys):
    script("claims", "results/claims.csv")
    script("check")
    assert "All 3 verdicts" in capsys.readouterr().out
    edit(paper / "printed/table1.csv", "2.175e-01", "2.715e-01")
    edit(paper / "claims.yaml", "at_least: k", "at_least: 2")
    edit(paper / "claims.yaml", "  peak:", "  height:")
    script("claims", "results/claims.csv")
    with pytest.raises(SystemExit) as stop:
        script("check")
    assert stop.value.code.splitlines()[1:-1] == [
        "poisson first_order: recorded as reproduced, now not reproduced",
        "poisson peak: recorded as reproduced, now gone",
        "poisson height: not recorded, now reproduced",
        "poisson audit_rate_table1_solution_h1: not recorded, now misprint",
    ]
    script("record")
    script("check")
    assert "All 4 verdicts" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["check", "record", "docs"])
def test_quick_verdicts_are_never_checked_recorded_or_published(script, name):
    with pytest.raises(InputError, match="not the reproduction"):
        script(name, size="quick")


def test_the_target_check_fails_when_its_script_does(tmp_path):
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-c1", "check"]
    command += ["--config", "size=quick", "only=brinkman"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode
    assert "not the reproduction" in done.stdout
    assert not (tmp_path / "results/quick/brinkman").exists()


def test_docs_writes_its_page_and_only_the_scoreboard_of_the_readme(paper, edit, script):
    edit(paper / "claims.yaml", "claims:", "pictures: figure1\nclaims:")
    readme = Path("README.md")
    readme.write_text("no markers\n")
    with pytest.raises(InputError, match=r"README\.md: the lines <!-- scoreboard -->"):
        script("docs")
    assert not Path("docs").exists()
    readme.write_text("before\n<!-- scoreboard -->\nold\n<!-- /scoreboard -->\nafter\n")
    script("docs")
    written, page = readme.read_text(), Path("docs/verdicts.md").read_text(encoding="utf-8")
    assert re.fullmatch(
        r"before\n.*\| poisson \| +3 \|( +0 \|){5}\n\n<!.*>\nafter\n", written, re.S
    )
    assert "\nold" not in written
    (link,) = re.findall(r"!\[Figure 1\]\((.*)\)", page)
    assert Image.open(Path("docs", link)).size == (900, 225)
    script("docs")
    assert readme.read_text() == written


def test_the_published_verdicts_are_those_on_record():
    page = (ROOT / "docs/verdicts.md").read_text(encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    published = {}
    for section in page.split("\n## ")[1:]:
        name, _, brief, *_ = section.split("\n\n")
        rows = re.findall(rf"^\| (\w+) \|.*\| ({'|'.join(Verdict)}) \|$", section, re.MULTILINE)
        published[name] = dict(rows)
        summary = read_claims(load_paper(BUNDLED / name))[0].summary
        assert brief == " ".join(statement.says for statement in summary)
        assert brief in readme
    folders = [path.parent for path in BUNDLED.glob("*/paper.yaml")]
    assert published == {folder.name: recorded_verdicts(folder) for folder in folders}
    for link in re.findall(r"\]\((.*?)\)", page):
        assert (ROOT / "docs" / link).is_file()
    board = re.search(r"^\| paper .*?\n\n", page, re.DOTALL | re.MULTILINE)[0]
    assert board in readme


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_tables_of_all_papers_compile(tmp_path, monkeypatch):
    """With their own captions, symbols and rows; the numbers stand in for those of the solves."""

    def numbers(task):
        names = [*task["columns"], *(f"{name}_rate" for name in task["columns"])]
        values = dict.fromkeys([*names, "solver", "series"], ("run", [0.5] * len(task["labels"])))
        return xr.Dataset(values, {"run": [label["run"] for label in task["labels"]]})

    monkeypatch.setattr(table_script, "read_dataset", numbers)
    lines = [r"\documentclass{article}\usepackage{booktabs}\begin{document}"]
    for (paper, name), job in make_plan({}).tables.by_key.items():
        table_script.main(job.task, [tmp_path / f"{paper}-{name}.csv"])
        lines.append(rf"\input{{{paper}-{name}}}\clearpage")
    (tmp_path / "all.tex").write_text("\n".join([*lines, r"\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-draftmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    log = (tmp_path / "all.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert len(lines) > 12
    assert "Missing character" not in log
