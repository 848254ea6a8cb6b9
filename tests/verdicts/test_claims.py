"""Each kind of test and the ways in which a verdict can fail, on a folder of format 1."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from vemsolve import InputError
from vemsolve.output.netcdf import load_dataset
from vemsolve.problems.convection.problem import ConvectionDiffusion
from workflow.spec.paper import load_paper
from workflow.verdicts.findings import claims_table
from workflow.verdicts.judge import assess

ROOT = Path(__file__).parents[2]
SHARP = "tolerance: {absolute: 0, because: b}"
CLOSE = "tolerance: {absolute: 0.1, because: b}"


@pytest.fixture
def paper(tmp_path):
    return Path(shutil.copytree(ROOT / "tests/release/examples/paper", tmp_path / "paper"))


def claims(**tests):
    lines = (f"  {name}: {{item: table1, claim: c, {test}}}" for name, test in tests.items())
    return "\n".join(["claims:", *lines])


def verdicts(findings):
    return {name: finding.verdict for name, finding in findings.items() if "unclaimed" not in name}


def test_the_example_reproduces_and_the_audits_are_silent(judge):
    assert verdicts(judge()) == dict.fromkeys(["first_order", "errors", "peak"], "reproduced")


@pytest.mark.parametrize(("crippled", "verdict"), [(False, "reproduced"), (True, "not reproduced")])
def test_a_solver_made_first_order_loses_its_rate(
    paper, edit, judge, monkeypatch, crippled, verdict
):
    edit(paper / "cases/sine.yaml", "order: 1", "order: 2")
    if crippled:
        solve = ConvectionDiffusion.solve
        monkeypatch.setattr(
            ConvectionDiffusion, "solve", lambda self, mesh, _: solve(self, mesh, 1)
        )
    rate = judge()["first_order"]
    assert rate.verdict == verdict
    assert float(rate.computed) == pytest.approx(1 if crippled else 2, abs=0.05)
    assert rate.computed in rate.reason


def test_a_changed_printed_value_changes_the_verdicts(paper, edit, judge):
    edit(paper / "printed/table1.csv", "2.175e-01", "2.715e-01")
    assert verdicts(judge()) == {
        "first_order": "reproduced",
        "errors": "not reproduced",
        "peak": "reproduced",
        "audit_rate_table1_solution_h1": "impossible",
    }
    edit(paper / "printed/table1.csv", "2.715e-01", "2.175e-02")
    floor = judge()["audit_floor_table1_solution_h1"]
    assert (floor.verdict, floor.published) == ("impossible", "2.175e-02")
    assert "only on meshes like ours" in floor.reason


def test_a_miss_is_consistent_only_while_the_theory_holds_and_no_floor_objects(paper, edit, judge):
    def digits(order):
        return judge(
            claims(
                digits=f"printed: {{}}, {SHARP}, unpublished: the mesh, given: theory",
                theory=f"rate: {{near: {order}}}, {CLOSE}",
            )
        )["digits"]

    assert digits("k").verdict == "consistent"
    assert "rest on the mesh" in digits("k").reason
    assert digits("k + 1").verdict == "not reproduced"
    edit(paper / "printed/table1.csv", "2.175e-01", "2.175e-02")
    assert digits("k").verdict == "not reproduced"


def test_values_are_held_to_their_limits(judge):
    # The meshes have 32, 128 and 512 triangles, and 25, 81 and 289 vertices.
    factor = "tolerance: {factor: 2, because: b}"
    expected = {
        f"value: {{of: cells, at_least: 32, at_most: 512}}, {SHARP}": "reproduced",
        f"value: {{of: cells, at_least: 33}}, {SHARP}": "not reproduced",
        f"value: {{of: cells, at_most: 511}}, {SHARP}": "not reproduced",
        f"value: {{of: cells, at_most: 511}}, {SHARP}, proof: p": "impossible",
        f"value: {{of: cells, runs: triangles-8, near: 64}}, {factor}": "reproduced",
        f"value: {{of: cells, runs: triangles-8, near: 63}}, {factor}": "not reproduced",
        f"value: {{of: cells, runs: triangles-8, near: 257}}, {factor}": "not reproduced",
        f"value: {{of: cells, runs: triangles-8, near: -128}}, {factor}": "not reproduced",
        f"value: {{of: cells, over: {{runs: triangles-4}}, at_most: 16}}, {SHARP}": "reproduced",
        f"value: {{of: [cells, vertices], sum: true, over: {{of: edges}}, near: 1}}, {CLOSE}": (
            "reproduced"
        ),
        f"rate: {{runs: triangles-4, at_least: 0}}, {SHARP}": "not checkable",
        f"floor: {{}}, {factor}": "reproduced",
        "unchecked: {because: b, of: cells}": "not checkable",
    }
    found = judge(claims(**{f"c{index}": test for index, test in enumerate(expected)}))
    assert dict(zip(expected, verdicts(found).values(), strict=True)) == expected
    assert found["c12"].computed == "32 to 512 cells"


def test_a_relation_convicts_printed_values_only_if_the_computed_ones_keep_it(paper, edit, judge):
    def relation(bound):
        test = f"relation: {{of: solution_h1, over: h, at_most: {bound}}}, {SHARP}, proof: p"
        return judge(claims(relation=test))["relation"].verdict

    assert relation(4) == "reproduced"
    assert relation(3) == "not checkable"
    edit(paper / "printed/table1.csv", "2.175e-01", "3.175e-01")
    assert relation(4) == "impossible"


def test_histories_are_judged_over_their_last_decade(paper, build):
    dataset = load_dataset(build(paper)[0] / "errors.nc")
    unknowns = np.tile([10, 100, 1000, 3000, 10_000, np.nan], (3, 1))
    error = np.minimum(1, (unknowns / 1000) ** -0.75)
    dataset = dataset.assign(
        history_unknowns=(("run", "step"), unknowns), history_error=(("run", "step"), error)
    )
    regime = "{of: history_error, at_least: %d}"
    start = "over: {take: first}"
    tests = {
        "slope": f"rate: {{of: history_error, near: -0.75}}, {CLOSE}",
        "decade": f"value: {{of: history_unknowns, take: decade, at_least: 1000}}, {SHARP}",
        "early": f"rate: {{of: history_error, near: 0, regime: {regime % 1}}}, {CLOSE}",
        "never": f"rate: {{of: history_error, near: 0, regime: {regime % 2}}}, {CLOSE}",
        "fall": f"value: {{of: history_error, take: last, {start}, near: 0.2}}, {CLOSE}",
    }
    (paper / "claims.yaml").write_text(claims(**tests))
    found = assess(load_paper(paper), dataset).findings[:5]
    assert [(finding.computed, finding.verdict) for finding in found] == [
        ("−0.75", "reproduced"),
        ("1,000 to 10,000", "reproduced"),
        ("0.00", "reproduced"),
        ("", "not checkable"),
        ("0.18", "reproduced"),
    ]


@pytest.mark.parametrize(("scale", "inside"), [(0.5, 3), (1.5, 0), (np.nan, None)])
def test_a_printed_value_is_enclosed_only_by_runs_on_both_sides_of_it(
    paper, edit, build, scale, inside
):
    edit(paper / "paper.yaml", "series:\n", "series:\n  twin: {case: cases/sine.yaml}\n")
    dataset = load_dataset(build(paper)[0] / "errors.nc")
    dataset["solution_h1"] *= np.where(dataset["series"] == "twin", scale, 2)
    test = "printed: {of: solution_h1, runs: [triangles, twin], enclosed: true}"
    (paper / "claims.yaml").write_text(claims(c=f"{test}, tolerance: {{factor: 1, because: b}}"))
    found = assess(load_paper(paper), dataset).findings[0]
    assert found.verdict == {3: "reproduced", 0: "not reproduced", None: "not checkable"}[inside]
    assert inside is None or found.result.startswith(f"{inside} of 3 printed values")


def test_a_limit_of_ours_is_not_given_as_published(judge):
    test = f"value: {{of: cells, at_least: 32}}, {SHARP}"
    found = judge(claims(a=test, b=f"{test}, in_words: true", c=f"{test}, ours: true"))
    ours = "none; we test for at least 32"
    assert [found[name].published for name in "abc"] == ["at least 32", ours, ours]


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_failed_run_reproduces_nothing(paper, build, value):
    dataset = load_dataset(build(paper)[0] / "errors.nc")
    dataset["solution_h1"][-1] = dataset["peak"][1] = value
    assert "reproduced" not in {f.verdict for f in assess(load_paper(paper), dataset).findings}


def test_round_off_does_not_reach_the_table_of_claims(paper, build):
    dataset = load_dataset(build(paper)[0] / "errors.nc").assign(noise=("run", np.zeros(3)))
    with (paper / "claims.yaml").open("a") as stream:
        stream.write(
            claims(noise=f"value: {{of: noise, near: 0}}, {CLOSE}").removeprefix("claims:")
        )
    loaded, random = load_paper(paper), np.random.default_rng(0)

    def table(noise):
        floats = (name for name, values in dataset.items() if values.dtype == float)
        moved = {name: dataset[name] + noise * random.normal(size=3) for name in floats}
        return claims_table(assess(loaded, dataset.assign(moved)).findings).csv()

    assert len({table(noise) for noise in (0, 1e-15, 1e-13, 1e-13, 1e-11, 1e-11)}) == 1


def test_a_paper_without_claims_is_still_audited_and_listed(paper, edit, judge):
    (paper / "claims.yaml").unlink()
    edit(paper / "printed/table1.csv", "0.99", "0.90")
    assert {name: finding.verdict for name, finding in judge().items()} == {
        "audit_rate_table1_solution_h1": "impossible",
        "audit_unclaimed_figure1": "not checkable",
    }


def test_faulty_claims_are_refused_by_name_and_place(judge):
    faults = {
        "value: {of: cells, near: 1}": "needs a `tolerance`",
        "value: {of: cells, near: 1}, tolerance: {absolute: 1}": "`because` is missing",
        "value: {of: cells, near: 1}, tolerance: {factor: 0.5, because: b}": "must be greater",
        f"value: {{of: cells}}, {SHARP}": "give `near`",
        f"value: {{of: cells, near: 2, at_most: 1}}, {SHARP}": "give `near`",
        f"value: {{of: cells, at_least: 2, at_most: 1}}, {SHARP}": "above `at_most`",
        f"value: {{of: cells, near: 2*k}}, {SHARP}": "expected a number, k",
        f"value: {{of: cell, near: 1}}, {SHARP}": "did you mean 'cells'",
        f"value: {{of: series, near: 1}}, {SHARP}": "unknown variable 'series'",
        f"value: {{of: cells, take: max, near: 1}}, {SHARP}": "takes no `take`",
        f"value: {{of: cells, over: {{of: [h, h]}}, near: 1}}, {SHARP}": "2 variables for 1",
        f"rate: {{runs: triangle, near: 1}}, {SHARP}": "did you mean 'triangles'",
        f"rates: {{near: 1}}, {SHARP}": "did you mean 'rate'",
        f"rate: {{near: 1}}, printed: {{}}, {SHARP}": "exactly one of",
        f"printed: {{of: cells}}, {SHARP}": "unknown printed column",
        f"printed: {{table: figure1}}, {SHARP}": "unknown table with printed values",
        f"printed: {{}}, {SHARP}, unpublished: u, given: faulty": "without a `given` of its own",
        f"printed: {{}}, {SHARP}, also: table2": "did you mean 'table1'",
        f"printed: {{}}, {SHARP}, verdict: reproduced": "unknown key 'verdict'",
        f"relation: {{over: h, near: 1}}, {SHARP}": "needs its `proof`",
    }
    for test, cause in faults.items():
        with pytest.raises(InputError, match=rf"claims\.yaml:2:\d+: .*{re.escape(cause)}"):
            judge(claims(faulty=test))
    with pytest.raises(InputError, match="format 3 is newer"):
        judge("format: 3")
