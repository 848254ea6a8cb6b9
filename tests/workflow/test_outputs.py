"""Datasets, tables and figures of small papers, made without Snakemake."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import vemsolve
from meshgen import InputError
from vemsolve.output.style import style
from workflow.dataset import make_dataset
from workflow.figures.catalog import MODULES, drawer
from workflow.labels import Label
from workflow.records import read_records
from workflow.scripts import figure as figure_script

LAYER = """
problem: convection-diffusion
order: 1
mesh: {family: squares, size: 3}
parameters: {diffusion: 0.01, transport: [1, 2], reaction: 1}
exact: {solution: "x*y^2"}
boundary: [{where: "x < 1e-9", solution: 0}]
lines: {across: {from: [0, 1], to: [1, 1], points: 5}}
probes: [[1, 1]]
adapt: {estimator: printed, steps: 3}
"""
GALLERY = """
id: gallery
title: Every kind of panel
series:
  layer: {case: layer.yaml, reference: uniform}
  uniform: {case: layer.yaml, set: {adapt: {estimator: uniform}}}
figures:
  everything:
    caption: All panels.
    columns: 3
    panels:
"""


def test_the_example_agrees_with_linear_finite_elements(paper, build):
    results, _ = build(paper)
    with (
        (results / "tables/table1.csv").open() as ours,
        (paper / "printed/table1.csv").open() as theirs,
    ):
        rows, printed = list(csv.DictReader(ours)), list(csv.DictReader(theirs))
    assert list(rows[0])[:6] == ["mesh", "order", "h", "cells", "unknowns", "iterations"]
    assert [(row["h"], row["unknowns"]) for row in rows] == [
        ("0.25", "25"),
        ("0.125", "81"),
        ("0.0625", "289"),
    ]
    errors = [float(row["solution_h1"]) for row in rows]
    assert errors == pytest.approx([float(row["solution_h1"]) for row in printed], rel=0.01)
    manual = Path(__file__).parents[2].joinpath("docs/papers.md").read_text(encoding="utf-8")
    names = {}
    exec(manual.partition("```python")[2].partition("```")[0], names)
    runs = names["runs"].sel(run=[row["run"] for row in rows])
    assert names["error"] == errors[-1]
    assert runs["solution_h1"].values.tolist() == errors
    assert (runs["solution_h1_floor"] <= runs["solution_h1"]).all()
    finest = runs.sel(run="triangles-16")
    assert finest["solution_h1_rate"] == pytest.approx(np.log2(errors[1] / errors[2]))
    assert finest["peak"] == pytest.approx(1, abs=0.02)
    assert "$|u - u_h|_1$" in (results / "tables/table1.tex").read_text()


def test_the_convergence_plot_has_the_printed_values(paper, build):
    _, tasks = build(paper, figures=["table1_convergence"])
    with style():
        [ax] = drawer("convergence")(tasks["table1_convergence"]).axes
    curves = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert curves["printed"] == [[1 / 4, 0.8385], [1 / 8, 0.4318], [1 / 16, 0.2175]]
    assert len(curves["computed"]) == 3


def test_an_unknown_column_is_named(paper, build, edit):
    edit(paper / "paper.yaml", "unknowns", "unknows")
    with pytest.raises(InputError, match=r"Table 1: 'unknows' \(did you mean 'unknowns'"):
        build(paper)


def test_every_kind_of_panel_and_the_history(tmp_path, build):
    shows = [show for show in MODULES if show not in ("panels", "convergence")]
    keys = {
        "run": "layer",
        "field": "solution",
        "line": "across",
        "slope": "-3/4",
        "title": "$5 \\x$",
    }
    panels = [{"show": show, **keys} for show in shows]
    panels[shows.index("errors")]["against"] = ["uniform"]
    (tmp_path / "layer.yaml").write_text(LAYER)
    (tmp_path / "paper.yaml").write_text(f"{GALLERY}      {json.dumps(panels)}")
    results, tasks = build(tmp_path, "gallery", ["everything"], max_unknowns=200)
    with style():
        figure = drawer("panels")(tasks["everything"])
        figure.draw_without_rendering()
    titles = sorted(ax.get_title() for ax in figure.axes if ax.get_title())
    assert titles == [f"({letter}) \\$5 \\x\\$" for letter in "abcdefghijklm"]

    runs = vemsolve.load_dataset(results / "errors.nc")
    assert runs["stopped"].values.tolist() == ["steps", "max_unknowns"]
    uniform, layer = runs.sel(run="uniform"), runs.sel(run="layer")
    assert uniform["history_cells"].values[:3].tolist() == [9, 36, 144]
    assert layer["steps"] == 3
    assert layer["history_error"][3] == pytest.approx(float(layer["solution_supg"]), rel=1e-2)
    assert layer["line_across_solution"].values == pytest.approx(np.linspace(0, 1, 5), abs=0.05)
    assert layer["probe_solution"].values == pytest.approx([1], abs=0.05)


def test_runs_are_compared_with_their_reference():
    def record(unknowns, pressure, velocity):
        line = {"distance": [0, 1, 2], "x": [0, 1, 2], "y": [0, 0, 0]}
        lines = {"mid": line | {"pressure": pressure, "velocity": velocity}}
        return {
            "order": 1,
            "h": 1.0,
            "unknowns": unknowns,
            "lines": lines,
            "forces": {"wall": [1, 2]},
        }

    def label(run, **more):
        return Label(run, run, run, "vem", "", "squares", 1, 1, "", **more)

    records = {
        "ours": record(60, [4.1, 2.4, 0], [[0, 1], [0.3, 3.4], [0, 1]]),
        "theirs": record(100, [4, 2, 0], [[0, 1], [0, 3], [0, 1]]),
    }
    runs = make_dataset(
        [label("ours", reference="theirs", same_size=True), label("theirs")], records
    )
    expected = {
        "saving": 0.4,
        "mid_pressure_drop": 4.1,
        "mid_pressure_drop_deviation": 0.025,
        "mid_pressure_deviation": 0.1,
        "mid_velocity_deviation": 0.25,
        "force_wall_y": 2,
    }
    assert {name: float(runs[name][0]) for name in expected} == pytest.approx(expected)
    assert np.isnan(runs["saving"][1])


@pytest.mark.parametrize(
    ("text", "message"), [('{"format_version": 2, "runs": {}}', "newer"), ('{"runs', "damaged")]
)
def test_an_unreadable_record_is_refused(tmp_path, text, message):
    (tmp_path / "run.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read_records([tmp_path / "run.json"])


def test_a_symbol_that_cannot_be_drawn_is_named(tmp_path):
    with pytest.raises(InputError, match="symbol of velocity_h1"):
        figure_script.main({"symbols": {"velocity_h1": "e_h_1"}}, [tmp_path / "f.pdf"])
