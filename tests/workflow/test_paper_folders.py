"""Reading paper folders and the configuration."""

from pathlib import Path

import pytest
import yaml

from meshgen import InputError
from workflow.spec.manifest import Series
from workflow.spec.paper import BUNDLED, load_paper, load_papers
from workflow.spec.runs import combined, expand
from workflow.spec.settings import Settings, read_settings


@pytest.fixture(scope="module")
def papers():
    return load_papers(Settings())


def test_every_numbered_item_of_the_papers_is_there(papers):
    numbered = {
        name: [item.label for item in paper.items.values() if item.in_paper]
        for name, paper in papers.items()
    }
    assert numbered == {
        "brinkman": ["Table 1", "Table 2", "Table 3", "Figure 1"],
        "convection": [f"Figure 4.{n}" for n in range(1, 11)],
        "electrokinetics": [f"Table {n}" for n in range(1, 6)]
        + [f"Figure {n}" for n in range(1, 7)],
    }


def test_each_run_of_a_printed_table_has_its_printed_row(papers):
    tables = [(p, item) for p in papers.values() for item in p.items.values() if item.printed]
    tables = [(paper, item) for paper, item in tables if item.runs]
    assert len(tables) == 7
    for paper, item in tables:
        assert [row["run"] for row in item.printed] == list(item.runs)
        assert f"{item.name}_convergence" in paper.items


def test_misprints_are_kept(papers):
    items = papers["electrokinetics"].items
    assert items["table1"].printed[6]["velocity_h1_rate"] == "2.418"
    assert items["table2"].printed[4]["pressure_l2"] == items["table1"].printed[4]["pressure_l2"]


def test_evidence_points_at_items_that_exist(papers):
    table = papers["electrokinetics"].items["table5"]
    assert list(table.spec.evidence) == [row["Feature"] for row in table.printed]
    for pointer in (pointer for row in table.spec.evidence.values() for pointer in row):
        paper, _, item = pointer.rpartition("/")
        assert item in papers[paper or "electrokinetics"].items


def test_a_variant_changes_only_what_it_sets(papers):
    paper = papers["convection"]
    printed, balanced = (paper.runs[f"interior_mild{end}"].case for end in ("", "_balanced"))
    assert printed.adapt["estimator"] == "printed"
    assert balanced.adapt == {**printed.adapt, "estimator": "balanced"}
    assert balanced.content["parameters"] == printed.content["parameters"]
    assert paper.items["figure4_3_balanced"].runs == ("interior_mild_balanced", "interior_balanced")


def test_quick_has_the_same_items_on_fewer_runs(papers):
    quick = load_papers(Settings(size="quick"))
    assert all(quick[name].items.keys() == paper.items.keys() for name, paper in papers.items())
    assert list(quick["brinkman"].runs)[:4] == [
        "distorted-10",
        "distorted-20",
        "lloyd-100",
        "lloyd-400",
    ]


def test_the_budget_reaches_every_adaptive_run_without_a_lower_one():
    paper = load_paper(BUNDLED / "convection", read_settings({"max_unknowns": 2e5}))
    budgets = {name: run.overrides["adapt"]["max_unknowns"] for name, run in paper.runs.items()}
    assert {budgets[name] for name in ("interior", "circle", "boundary_balanced")} == {200_000}
    assert budgets["skew_squares"] == 40_000


def test_the_config_file_states_the_defaults():
    stated = yaml.safe_load(Path(BUNDLED.parent, "config.yaml").read_text())
    assert stated == Settings().model_dump()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"sise": "quick"}, "'sise' .did you mean 'size'"),
        ({"size": "small"}, "unknown size 'small'"),
        ({"max_unknowns": 0}, "max_unknowns"),
        ({"only": "brinkmann"}, "did you mean 'brinkman'"),
        ({"papers": "nowhere"}, "cannot read .*nowhere"),
    ],
)
def test_a_wrong_setting_is_named(config, message):
    with pytest.raises(InputError, match=message):
        load_papers(read_settings(config))


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("paper.yaml", "caption:", "capton:", r"paper.yaml:\d+:5: .*did you mean 'caption'"),
        ("paper.yaml", "format: 2", "format: 3", "newer"),
        ("paper.yaml", "id: poisson", "id: tables", "another `id`"),
        ("paper.yaml", "  table1:", "  ../table1:", "is no name"),
        ("paper.yaml", "series: [triangles]", "series: [triangle]", "did you mean 'triangles'"),
        ("paper.yaml", "run: triangles-8", "run: triangles-9", r"panels\[0\]: unknown run"),
        ("paper.yaml", "field: solution", "field: velocity", "unknown field 'velocity'"),
        ("paper.yaml", "show: mesh", "show: history", "has no `adapt`"),
        ("paper.yaml", "of: solution", "of: speed", "measure peak"),
        ("paper.yaml", "[1/4, 1/8, 1/16]", "[1/4, 1/8]", "2 entries for 3 meshes"),
        ("paper.yaml", "[1/4, 1/8, 1/16]", "[1/4, 1/8, 1/0]", "neither a number"),
        ("paper.yaml", "choices: [mesh]", "choices: [grid]", "unknown choice"),
        ("paper.yaml", "|u - u_h|_1", r"\input{x}", r"\\input is not allowed"),
        ("paper.yaml", "|u - u_h|_1", "u^^5cinput", "TeX formula"),
        ("paper.yaml", "|u - u_h|_1", "}u{", "braces"),
        ("paper.yaml", "title: Virtual", "title: !!python/name:os.system Virtual", "tags"),
        ("cases/sine.yaml", "diffusion:", "difusion:", r"sine.yaml:\d+.*did you mean 'diffusion'"),
        ("printed/table1.csv", "triangles-8", "triangles-7", "table1.csv: unknown run"),
        ("printed/table1.csv", "triangles-16", "triangles-8", "triangles-8 has two rows"),
        ("paper.yaml", "choices: [mesh]", "headings: {hh: size}", "`headings`: 'hh'"),
        ("printed/table1.csv", "4.318e-01", "4,318e-01", "decimal comma"),
        ("printed/table1.csv", "4.318e-01", "4.318e-O1", "triangles-8, solution_h1"),
        ("printed/table1.csv", "solution_h1,", "solution_l2,", "unknown column 'solution_l2'"),
    ],
)
def test_a_fault_in_a_folder_is_named(paper, edit, file, old, new, message):
    edit(paper / file, old, new)
    with pytest.raises(InputError, match=message):
        load_paper(paper)


def test_two_papers_cannot_share_an_id(paper, edit):
    edit(paper / "paper.yaml", "id: poisson", "id: brinkman")
    with pytest.raises(InputError, match="has the id brinkman too"):
        load_papers(Settings(papers=[str(paper)]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_printed_table_reads_the_same_from_a_spreadsheet(paper, encoding, separator):
    clean, path = load_paper(paper).items["table1"].printed, paper / "printed/table1.csv"
    path.write_text(path.read_text().replace(",", separator) + "\n", encoding, newline="\r\n")
    assert load_paper(paper).items["table1"].printed == clean


def test_a_minus_pasted_from_a_pdf_is_read(paper, edit):
    clean = load_paper(paper).items["table1"].printed
    edit(paper / "printed/table1.csv", "4.318e-01", "4.318e−01")
    assert load_paper(paper).items["table1"].printed == clean


def test_a_missing_mesh_file_is_named_before_any_job(paper):
    (paper / "cases/sine.yaml").write_text(
        "{problem: convection-diffusion, parameters: {diffusion: 1}, mesh: {file: lost.off}}"
    )
    with pytest.raises(InputError, match=r"lost\.off does not exist"):
        expand("s", Series(case="cases/sine.yaml"), paper, Settings())


def test_overrides_combine_deeply_and_keep_removals():
    merged = combined({"a": {"b": 1, "c": 2}, "d": [1]}, {"a": {"c": None}}, {"d": [2]})
    assert merged == {"a": {"b": 1, "c": None}, "d": [2]}
