"""The audits on the bundled papers, and on tables that are right by construction."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from vemsolve.cases.run import run_case
from workflow.dataset import make_dataset
from workflow.spec.paper import BUNDLED, load_paper
from workflow.verdicts.audits import audit, with_amendments
from workflow.verdicts.claims import Claims, read_claims
from workflow.verdicts.controls import needs_control
from workflow.verdicts.evidence import Evidence
from workflow.verdicts.findings import Verdict
from workflow.verdicts.floors import audit_floors
from workflow.verdicts.readings import choose_reading, escapes, every_reading, named
from workflow.verdicts.recorded import recorded_verdicts
from workflow.verdicts.trials import try_claim

NO_RUNS = xr.Dataset(coords={"run": []})
COLUMNS = ("velocity_h1", "pressure_l2", "potential_h1")


@cache
def bundled(name):
    return load_paper(BUNDLED / name)


def solved(name, *names):
    runs = [bundled(name).runs[run] for run in names]
    records = {run.label.run: run_case(run.case, floors=True).summary for run in runs}
    return Evidence(bundled(name), make_dataset([run.label for run in runs], records))


def audited(paper, dataset=NO_RUNS):
    slips = audit(with_amendments(Evidence(paper, dataset)), Claims().floor_margin, [()])[1]
    return {finding.id: finding for finding in slips}


def test_each_misprint_of_the_electrokinetics_paper_is_found_once():
    found = audited(bundled("electrokinetics"))
    repeat = "audit_repeat_table2_pressure_l2_table1_pressure_l2"
    assert {name: (f.verdict, f.published, f.computed) for name, f in found.items()} == {
        "audit_rate_table1_velocity_h1": ("misprint", "2.418", "2.148"),
        "audit_rate_table4_velocity_h1": ("consistent", "1.123", "1.129"),
        repeat: ("misprint", "1.527061e-03", f"{3.201921e-03 / 2**1.024:.3e}"),
        "audit_sizes_table4": (
            "consistent",
            "rates against the printed h",
            "h falls by a factor 1.94 to 2.15",
        ),
    }
    assert "1.106 is printed where the errors give 1.104" in found[repeat].reason


@pytest.mark.parametrize("name", ["brinkman", "electrokinetics"])
def test_the_slips_in_a_folder_of_format_1_keep_their_verdicts(name):
    folder = Path(__file__).parents[1] / "release/papers" / name
    found, recorded = audited(load_paper(folder)), recorded_verdicts(folder)
    slips = {k: v for k, v in recorded.items() if k.startswith("audit_") and "floor" not in k}
    assert {key: finding.verdict for key, finding in found.items()} == slips


def test_what_is_impossible_in_the_brinkman_paper_is_so_under_every_reading():
    evidence = solved("brinkman", "distorted-10", "distorted-20")
    (repeat,) = audited(evidence.paper).values()
    assert repeat.entries == {(f"distorted-{n}", "pressure_l2") for n in (20, 30, 40)}
    assert (repeat.verdict, repeat.computed[:9]) == ("misprint", f"{5.30223e-03 / 2**2.07:.3e}")
    declared = read_claims(evidence.paper)[0]
    questions, claims = declared.readings, declared.claims
    floors = audit_floors(evidence, declared.floor_margin, every_reading(questions.values()))
    # No linear function on these cells comes closer to p than 4.40e-02, and the norm of p is 10/3.
    first, second = floors
    assert (first.items, first.computed, second.items) == (
        ("table1",),
        "floor 1.32e-02",
        ("table2",),
    )
    assert not escapes(claims["adjoint_half"], questions.values(), evidence)
    assert try_claim(claims["control_bound"], evidence).held is False
    assert escapes(claims["control_bound"], questions.values(), evidence)
    choice = choose_reading(claims["control_errors"], questions, evidence)
    assert (named(choice.reading), choice.outcome.held) == ("relative control errors", True)


def test_the_printed_potential_needs_twice_as_many_cells_a_side():
    evidence = solved("electrokinetics", "hexagons_n-k1-5", "hexagons-k1-10")
    declared = read_claims(evidence.paper)[0]
    choice = choose_reading(declared.claims["table1_potential"], declared.readings, evidence)
    assert [(one.held, one.chosen) for one in choice.attempts] == [(True, True), (False, False)]
    assert try_claim(declared.claims["h_as_diameter"], evidence).held is True
    assert not list(audit_floors(evidence, declared.floor_margin))


def test_our_estimator_is_put_to_the_tests_of_the_papers():
    claims = read_claims(bundled("convection"))[0].claims
    ours = {name: claim for name, claim in claims.items() if name.startswith("balanced_")}
    for name, claim in ours.items():
        theirs = claims[name.removeprefix("balanced_")]
        assert claim.tolerance == theirs.tolerance
        assert claim.test.model_dump(exclude={"runs"}) == theirs.test.model_dump(exclude={"runs"})
    assert {f"balanced_{run}_effectivity" for run in ("interior", "circle", "boundary")} <= {*ours}


@pytest.mark.parametrize("name", ["brinkman", "convection", "electrokinetics"])
def test_each_table_and_figure_has_a_claim_and_each_claim_a_recorded_verdict(name):
    paper = bundled(name)
    declared = read_claims(paper)[0].claims
    numbered = {item.name for item in paper.items.values() if item.in_paper}
    assert numbered <= {claim.item for claim in declared.values() if not claim.ours}
    recorded = recorded_verdicts(paper.folder)
    assert {key for key in recorded if not key.startswith("audit_")} == set(declared)
    assert all(claim.controls for claim in declared.values() if needs_control(claim))
    summary = read_claims(paper)[0].summary
    assert len(summary) == 5
    assert all(statement.rests_on.items() <= recorded.items() for statement in summary)


def invented(random, wobble=0.0, columns=COLUMNS):
    """Rows whose rates follow from their errors, on meshes whose sizes are off by `wobble`."""
    sizes = 0.2 / 2 ** np.arange(5) * np.exp(wobble * (-1) ** np.arange(5))
    rows = [{"run": f"hexagons-k1-{10 * 2**level}"} for level in range(5)]
    digits, decimals = random.integers(3, 7), random.integers(2, 4)
    for column in columns:
        errors = sizes ** random.uniform(1, 4) * random.uniform(0.8, 1.2, 5)
        rates = [
            "",
            *(f"{r:.{decimals}f}" for r in np.diff(np.log(errors)) / np.diff(np.log(sizes))),
        ]
        for row, error, rate in zip(rows, errors, rates, strict=True):
            row |= {column: f"{error:.{digits}e}", f"{column}_rate": rate}
    return rows


def printing(rows):
    paper = bundled("electrokinetics")
    return replace(paper, items={"table1": replace(paper.items["table1"], printed=rows)})


@pytest.mark.parametrize("wobble", [0, 0.04])
def test_right_tables_are_never_accused_and_one_wrong_rate_always_is(wobble):
    random = np.random.default_rng(1)
    for _ in range(40):
        rows = invented(random, wobble)
        verdicts = [finding.verdict for finding in audited(printing(rows)).values()]
        assert verdicts == [Verdict.CONSISTENT] * bool(wobble)
        row, column = rows[random.integers(1, 5)], f"{random.choice(COLUMNS)}_rate"
        row[column] = f"{float(row[column]) + 0.2:.2f}"
        accused = {entry for f in audited(printing(rows)).values() for entry in f.entries}
        assert accused == {(row["run"], column)}


def test_a_mistyped_error_is_one_misprint_with_its_right_value():
    rows = invented(np.random.default_rng(4))
    right = float(rows[2]["pressure_l2"])
    rows[2]["pressure_l2"] = f"{right / 10:.4e}"
    (finding,) = audited(printing(rows)).values()
    assert finding.verdict == "misprint"
    amended = with_amendments(Evidence(printing(rows), NO_RUNS)).amended
    assert [*amended.values()] == pytest.approx([right], rel=0.01)
    assert "One slip explains both" in finding.reason


def test_a_lone_column_on_unprinted_sizes_is_given_the_benefit_of_the_doubt():
    found = audited(printing(invented(np.random.default_rng(2), 0.04, COLUMNS[:1])))
    assert [finding.verdict for finding in found.values()] == ["not checkable"]


def test_a_repeat_needs_enough_digits_and_computed_values_that_differ():
    def repeats(text, computed):
        rows = [{"run": "hexagons-k1-10", "velocity_h1": text, "pressure_l2": text}]
        values = {"velocity_h1": ("run", [1.0]), "pressure_l2": ("run", [computed])}
        found = audited(printing(rows), xr.Dataset(values, {"run": ["hexagons-k1-10"]}))
        return [finding.verdict for finding in found.values()]

    assert repeats("1.2345e-3", 2.0) == ["not reproduced"]
    assert repeats("1.2345e-3", 1.0) == repeats("1.23e-3", 2.0) == repeats("0.00000", 2.0) == []


@pytest.mark.parametrize("text", ["0", "-1.0", "nan", "inf", "1e-320", "1e308", "1/3", "1_0"])
def test_odd_printed_numbers_break_no_audit(text):
    for column in ("h", "velocity_h1", "velocity_h1_rate"):
        rows = [row | {"h": ""} for row in invented(np.random.default_rng(3))]
        rows[2][column] = text
        for finding in audited(printing(rows)).values():
            assert all(entry[1].startswith("velocity") for entry in finding.entries)
