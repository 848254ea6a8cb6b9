"""Readings, controls and misprints, on the example paper."""

import re
from pathlib import Path

import numpy as np
import pytest

from vemsolve import InputError
from vemsolve.output.netcdf import load_dataset
from workflow.spec.paper import load_paper
from workflow.verdicts.judge import assess

# Those of linear finite elements, and the H¹ seminorm of the exact solution.
ERRORS, NORM = np.array([0.8385, 0.4318, 0.2175]), np.pi / np.sqrt(2)
CLOSE = "tolerance: {absolute: 0.1, because: b}"


def print_errors(paper, errors):
    rows = (f"triangles-{n},{error:.3e}" for n, error in zip((4, 8, 16), errors, strict=False))
    (paper / "printed/table1.csv").write_text("\n".join(["run,solution_h1", *rows]))


def with_claim(paper, text):
    head = (paper / "claims.yaml").read_text(encoding="utf-8").partition("\nclaims:")[0]
    return f"{head}\nclaims:\n  c: {{item: table1, claim: c, {text}}}"


def test_the_example_reproduces_and_each_control_fails(judge):
    found = judge()
    assert {name: (f.verdict, len(f.controls)) for name, f in found.items()} == dict.fromkeys(
        ["first_order", "errors", "peak"], ("reproduced", 1)
    )
    assert (found["errors"].reading, found["errors"].tolerance) == (
        "absolute errors",
        "factor 1.02",
    )


def test_relative_errors_are_recognised_and_undercut_no_floor(paper, judge):
    print_errors(paper, ERRORS / NORM)
    found = judge()
    assert (found["errors"].verdict, found["errors"].reading) == ("reproduced", "relative errors")
    assert [attempt.held for attempt in found["errors"].attempts] == [False, True]
    assert "absolute errors" in found["errors"].reason
    assert found["errors"].headline.endswith("This holds with relative errors.")
    assert not [name for name in found if name.startswith("audit_")]
    print_errors(paper, ERRORS / NORM / 2)
    assert judge()["audit_floor_table1_solution_h1"].verdict == "impossible"


def test_the_coarsest_row_chooses_the_reading_and_the_others_test_it(paper, judge):
    print_errors(paper, ERRORS / [NORM, 1, 1])
    found = judge()["errors"]
    assert (found.verdict, found.reading) == ("not reproduced", "relative errors")


def test_a_reading_with_nothing_left_to_predict_gives_no_verdict(paper, judge):
    print_errors(paper, ERRORS[:1] / NORM)
    assert judge()["errors"].verdict == "not checkable"


def test_a_proof_must_hold_under_every_reading_even_if_the_claim_names_none(paper, judge):
    test = with_claim(paper, "floor: {}, tolerance: {factor: 1.01, because: b}")
    print_errors(paper, ERRORS / 2)
    assert judge(test)["c"].verdict == "not reproduced"
    print_errors(paper, ERRORS / 5)
    assert judge(test)["c"].verdict == "impossible"


def test_a_history_chooses_its_reading_before_its_last_decade(paper, edit, build):
    dataset = load_dataset(build(paper)[0] / "errors.nc")
    unknowns = np.tile(np.logspace(1, 4, 7), (dataset.sizes["run"], 1))
    histories = {
        "history_unknowns": unknowns,
        "history_late": np.minimum(unknowns, 1000),
        "history_early": np.maximum(unknowns, 1000),
    }
    dataset = dataset.assign({name: (("run", "step"), value) for name, value in histories.items()})
    edit(paper / "claims.yaml", "relative: solution_h1", "variables: {history_late: history_early}")
    test = f"rate: {{of: history_late, near: 0}}, {CLOSE}, readings: errors"
    (paper / "claims.yaml").write_text(with_claim(paper, test), encoding="utf-8")
    found = assess(load_paper(paper), dataset).findings[0]
    assert (found.verdict, found.reading) == ("not reproduced", "relative errors")
    assert [attempt.held for attempt in found.attempts] == [True, False]


def test_a_test_gives_a_verdict_only_if_every_control_fails(paper, judge):
    def verdict(limits, controls):
        test = f"value: {{of: peak, {limits}}}, {CLOSE}, controls: [{controls}]"
        return judge(with_claim(paper, test))["c"].verdict

    wrong, right = "{called: w, runs: overloaded}", "{called: r, runs: triangles-8}"
    assert verdict("near: 1", wrong) == "reproduced"
    assert verdict("near: 2", wrong) == verdict("near: 2", "") == "not reproduced"
    assert verdict("at_least: 0", wrong) == verdict("at_least: 1.2", wrong) == "not checkable"
    assert verdict("near: 1", f"{wrong}, {right}") == verdict("near: 1", "") == "not checkable"
    counted = judge(with_claim(paper, f"value: {{of: cells, at_least: 32}}, {CLOSE}"))["c"]
    assert counted.verdict == "reproduced"


@pytest.mark.parametrize("slip", ["4.138e-01", "4.318e-02", "4.318e+01"])
def test_a_slip_of_the_pen_is_one_misprint_and_spoils_nothing_else(paper, edit, judge, slip):
    edit(paper / "printed/table1.csv", "4.318e-01", slip)
    missed = {name: f.verdict for name, f in judge().items() if f.verdict != "reproduced"}
    assert missed == {"audit_rate_table1_solution_h1": "misprint"}


def test_faulty_readings_and_controls_are_refused(paper, judge):
    original = (paper / "claims.yaml").read_text(encoding="utf-8")
    faults = {
        ("readings: errors", "readings: error"): "did you mean 'errors'",
        ("relative: solution_h1", "series: {triangles: squares}"): "unknown series 'squares'",
        (", relative: solution_h1", ""): "the first option changes nothing",
        ("relative: solution_h1", "variables: {solution_h1: lost}"): "unknown variable 'lost'",
        ("runs: overloaded", "runs: overload"): "did you mean 'overloaded'",
        (", held_to: k + 1", ""): "needs `runs` or `held_to`",
        ("runs: overloaded", "runs: overloaded, over: triangles"): "has `over` only where",
        ("claims:", "summary: [{says: s, rests_on: {peek: misprint}}]\nclaims:"): "mean 'peak'",
    }
    for (old, new), cause in faults.items():
        with pytest.raises(InputError, match=rf"claims\.yaml:\d+:\d+: .*{re.escape(cause)}"):
            judge(original.replace(old, new))


def test_the_claims_in_the_manual_are_judged_as_it_says(judge):
    manual = (Path(__file__).parents[2] / "docs/claims.md").read_text(encoding="utf-8")
    found = judge(re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1])
    assert [found[name].verdict for name in ("first_order", "errors")] == ["reproduced"] * 2
