import json
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from meshgen.generators.catalog import FAMILIES
from vemcommon.errors import InputError
from vemsolve.cases import schema
from vemsolve.cases.document import read_yaml
from vemsolve.cases.editors import json_schema
from vemsolve.cases.load import load_case
from vemsolve.spaces.space import MAX_ORDER

ROOT = Path(__file__).parents[2]
SHIPPED = sorted([*ROOT.glob("examples/*.yaml"), *ROOT.glob("vemsolve/problems/*/starter.yaml")])
CLEAN = """\
problem: convection-diffusion
title: Côte
mesh: {family: squares, size: 3}
parameters:
  diffusion: 1e-3
  transport: [1, "x^2"]
"""
FLOW = "problem: navier-stokes\nparameters: {viscosity: 1}\n"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("1.5D+2", 150.0),
        ("010", 10),
        ("16_16", "16_16"),
        ("no", "no"),
        ("12:30", "12:30"),
        ("2026-01-01", "2026-01-01"),
        ("'1'", "1"),
        ("-.inf", -np.inf),
        (r'"\ud83d\ude00 \ud800"', "😀 \ufffd"),
        ("[&a {p: 1, q: 2}, {<<: *a, q: 3}]", [{"p": 1, "q": 2}, {"p": 1, "q": 3}]),
    ],
)
def test_scalars_read_as_people_mean_them(text, value):
    assert read_yaml(text, "text")[0] == value


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "  # note\n\n"),
        CLEAN.replace("\n", "\t\n"),
        CLEAN.replace("1e-3", "1.0D-03").replace("^", "**").replace("3}", "3.0}"),
        CLEAN.replace("3}", '"3"}').replace("1e-3", "'1e-3'") + 'version: "1"',
        CLEAN.replace(" ", "\N{NO-BREAK SPACE}"),
        CLEAN.replace(": ", ":\t"),
        f"---\nversion: 1\n{CLEAN}boundary:\n---\n",
        json.dumps(read_yaml(CLEAN, "text")[0]),
    ],
)
def test_however_it_was_saved_a_file_reads_the_same(case, content):
    clean, saved = case(CLEAN), case(content)
    assert (saved.title, saved.mesh, saved.parameters) == ("Côte", clean.mesh, clean.parameters)


BOMB = "".join(f"k{n + 1}: &k{n + 1} [{', '.join([f'*k{n}'] * 9)}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "a case file has keys"),
        ("- 1", "a case file has keys"),
        ("order: 1", "`problem` is missing"),
        ("problme: brinkman", r":1:1: .*did you mean 'problem'"),
        ("problem: brinkmann", r":1:1: .*did you mean 'brinkman'"),
        ("problem: [1]", "unknown problem"),
        ("problem: brinkman", "`inverse_permeability` is missing"),
        (CLEAN.replace("  diffusion", "  difusion"), r"case.yaml:5:3: .*did you mean 'diffusion'"),
        (CLEAN.replace("squares", "sqares"), r":3:8: mesh.family: .*did you mean 'squares'"),
        (CLEAN.replace("size", "cells"), "squares takes size, not cells"),
        (CLEAN.replace("size: 3", "size: 0"), "mesh.size: must be greater than or equal to 1"),
        (CLEAN.replace("size: 3", "size: 2.5"), "a whole number, not 2.5"),
        (CLEAN.replace("size: 3", "size:3"), "space after its colon"),
        (CLEAN.replace("x^2", "difusion*x"), r":6:18: parameters.transport\[1\]: .*'diffusion'"),
        (CLEAN.replace("1e-3", "0,001"), ":5:3: .*decimal comma"),
        (CLEAN.replace("[1,", "[1,5,"), "decimal comma"),
        (CLEAN + "adapt: {fraction: 0,4}", ":7:21: .*decimal comma"),
        (CLEAN + "adapt:\n  fraction: 0,4", "decimal comma"),
        (CLEAN + "exact: {solution: max(x,y)}", "in quotes"),
        (CLEAN.replace("1e-3", ".nan"), "diffusion: nan is not a finite"),
        (CLEAN.replace("1e-3", "true"), "not True"),
        (CLEAN.replace("1e-3", "9**9**9**9"), "not finite"),
        (CLEAN.replace("  diffusion", "\tdiffusion"), ":5:1: .*tab"),
        (CLEAN + "title: again", ":7:1: the key 'title' is already on line 2"),
        (CLEAN + "---\n" + CLEAN, "second document"),
        (CLEAN + "version: 2\nnovelty: 1", "newer than 1"),
        (CLEAN + "order: 1000", "order: must be less than or equal to 10"),
        (CLEAN + "order: !!python/object/apply:os.getcwd []", "tags are not allowed"),
        (CLEAN + "constants: {a: b + 1, b: 2*a}", "defined by itself: (a → b → a|b → a → b)"),
        (CLEAN + "constants: {x: 1}", "already has a meaning"),
        (CLEAN + "constants: {diffusion: 1}", "already has a meaning"),
        (CLEAN + "constants: {a-b: 1}", "letters, digits"),
        (CLEAN + "probes: [[x, 0]]", "cannot depend on x or y"),
        (CLEAN + "probes: [0.5, 0.5]", r"probes\[0\]: expected a pair"),
        (CLEAN + "forces: {out: right}", "reports no forces"),
        (CLEAN + "boundary: [{where: all, velocity: [0, 0]}]", "unknown key 'velocity'"),
        (CLEAN + "boundary: [{where: all, solution: {flx: 1}}]", "did you mean 'flux'"),
        (CLEAN + "boundary: [{where: 'x <', solution: 0}]", r"boundary\[0\].where: .*missing"),
        (CLEAN + "boundary: {where: all, solution: 0}", "expected a list"),
        (FLOW + "boundary: [{where: all, velocity: outflw}]", "did you mean 'outflow'"),
        (FLOW + "boundary: [{where: all, velocity: no-slip}]", r"\[0, 0\]"),
        (FLOW + "boundary: [{where: all}]", "`velocity` is missing"),
        (FLOW + "adapt: {}", "no error estimator"),
        ("problem: brinkman\norder: 1\nparameters: {inverse_permeability: 0}", "order 2 to 10"),
        ("k0: &k0 [1]\n" + BOMB, "alias"),
        (f"a: &a {'x+' * 20_000}x\nb: [{'*a, ' * 100}]", "characters, counting each use"),
        ("a: &a [*a]", "no anchor"),
        ("a: " + "[" * 10_000, "nesting"),
        ("? [a]\n: 1", "plain name"),
        ("#" * 1_000_001, "limit"),
        ("a: \x07", "not text"),
        (r'a: "\UFFFFFFFF"', "not valid YAML"),
        (r'a: "\U00110000"', "not valid YAML"),
        (CLEAN + r'study: {"\ud800": 1}', "unknown key"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_is_named_with_its_place(case, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        case(content)
    assert "case.yaml" in str(refusal.value)


def test_names_resolve_in_any_order_and_constant_data_are_numbers(case):
    loaded = case(
        constants={"twice": "2*diffusion", "base": "1/4"},
        parameters={"diffusion": "base^2", "transport": ["twice", "cos(0)"], "reaction": "x - x"},
    )
    assert loaded.parameters == {"diffusion": 0.0625, "transport": (0.125, 1.0), "reaction": 0.0}


def test_overrides_merge_delete_and_replace(tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(CLEAN.replace("3}", "3, boundaries: {in: left}}"), encoding="utf-8")
    merged = load_case(path, {"mesh": {"size": np.int64(7)}, "parameters": {"transport": None}})
    assert (merged.mesh.family, merged.mesh.size) == ("squares", 7)
    assert merged.parameters == {"diffusion": 1e-3, "transport": (0, 0), "reaction": 0}
    replaced = load_case(path, {"mesh": {"family": "voronoi", "cells": 9}}).mesh
    assert (replaced.options, replaced.boundaries) == ({"cells": 9}, {"in": ["left"]})


@pytest.mark.parametrize("levels", [{"cells": [5, 9]}, {"file": ["a.off"]}, {"size": [7]}])
def test_an_override_replaces_the_levels_of_a_study_and_keeps_its_orders(tmp_path, levels):
    path = tmp_path / "case.yaml"
    path.write_text(f"{CLEAN}\nstudy: {{order: [1, 2], size: [2, 4]}}\n", encoding="utf-8")
    assert load_case(path, {"study": levels}).content["study"] == {"order": [1, 2]} | levels


def test_the_published_schema_is_current():
    published = json.loads((ROOT / "docs/case.schema.json").read_text(encoding="utf-8"))
    assert published == json_schema(), "run: vemsolve schema -o docs/case.schema.json"


def test_the_schema_accepts_the_shipped_cases_and_refuses_a_misspelt_key():
    validator = jsonschema.Draft202012Validator(json_schema())
    for path in SHIPPED:
        content = load_case(path).content
        assert not [error.message for error in validator.iter_errors(content)], path
        assert not validator.is_valid({**content, "parameters": {"visocsity": 1}})


def test_the_schema_offers_what_the_solvers_take():
    assert schema.MAX_ORDER == MAX_ORDER
    assert set(schema.Family.__args__) == set(FAMILIES)
