"""A case file's keys, checked against the declaration of its problem."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from vemcommon.errors import unknown
from vemsolve.cases.document import Places
from vemsolve.cases.models import case_model, given, parameters_model
from vemsolve.cases.overrides import LEVELS
from vemsolve.cases.schema import VERSION, CaseFile, Study
from vemsolve.cases.validation import validated
from vemsolve.cases.values import shown
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown, check_fields
from vemsolve.problems.registry import Plugin, find_problem, load_plugins, problem_names


@dataclass(frozen=True)
class CheckedFile:
    """`keys` is an instance of the problem's model, and `sweep` the dotted keys of its study."""

    keys: Any
    problem: type[Problem]
    fields: Mapping[str, Unknown]
    order: int
    sweep: Mapping[str, list[Any]]


def case_file(content: Any, places: Places, plugins: Sequence[Plugin] = ()) -> CheckedFile:
    problem = _problem(content, places, plugins)
    # Without the section, the message should still name the parameters that are missing.
    content = {**content, "parameters": content.get("parameters") or {}}
    fields = _fields(problem, content["parameters"], places)
    model = case_model(problem, fields)
    for key in ("fluxes", "forces"):
        if key not in problem.READINGS and content.pop(key, None):
            raise places.refusal((key,), f"{problem.NAME} reports no {key}")
    if content.get("adapt") is not None and not hasattr(problem, "estimate"):
        raise places.refusal(("adapt",), f"{problem.NAME} has no error estimator")
    content, sweep = _split_study(content, model.model_fields, places)
    keys = validated(model, content, places)
    usual = 2 if 2 in problem.ORDERS else problem.ORDERS[0]
    order = usual if keys.order is None else keys.order
    for place, orders in (
        (["order"], [order]),
        (["study", "order"], (keys.study or Study()).order),
    ):
        with places.at(*place):
            for each in orders:
                problem.check_order(each)
    return CheckedFile(keys, problem, fields, order, sweep)


def _problem(content: Any, places: Places, plugins: Sequence[Plugin]) -> type[Problem]:
    if not isinstance(content, dict):
        cause = f"a case file has keys such as `problem:` and `mesh:`; this has {shown(content)}"
        raise places.refusal((), cause)
    version = content.get("version")
    if isinstance(version, int | float) and version > VERSION:
        cause = f"case format {version} is newer than {VERSION}, the latest that this release reads"
        raise places.refusal(("version",), f"{cause}; upgrade vemsolve")
    load_plugins(plugins)  # a fault in a plugin is not the case file's
    if content.get("problem") is None:
        for key in (key for key in content if get_close_matches(key, ["problem"], cutoff=0.75)):
            if key != "problem":
                raise places.refusal((key,), str(unknown("key", key[:60], CaseFile.model_fields)))
        names = ", ".join(problem_names(plugins))
        raise places.refusal((), f"`problem` is missing; choose from: {names}")
    with places.at("problem"):
        return find_problem(str(content["problem"]), plugins)


def _fields(problem: Any, parameters: Any, places: Places) -> Mapping[str, Unknown]:
    """The fields may depend on the parameters, whose faults then come first."""
    if problem.fields_for.__func__ is Problem.fields_for.__func__:  # type: ignore[attr-defined]
        return problem.FIELDS
    stated = given(validated(parameters_model(problem), parameters, places, ("parameters",)))
    with places.at("parameters"):
        fields = problem.fields_for(stated)
        check_fields(fields, problem.NAME)
    return fields


def _split_study(
    content: dict[str, Any], keys: Collection[str], places: Places
) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The content with only orders and meshes in its study, and the study's other keys."""
    if not isinstance(content.get("study"), dict):
        return content, {}
    fixed, sweep = {}, {}
    for key, values in _dotted(content["study"]):
        section, _, rest = key.partition(".")
        if section == "mesh" and rest in LEVELS:
            fixed[rest] = values
        elif key in Study.model_fields or (section not in keys and not rest):
            fixed[key] = values
        elif section not in keys or section in ("study", "problem", "version"):
            usable = [name for name in keys if name not in ("study", "problem", "version")]
            raise places.refusal(("study", key), str(unknown("key", section[:60], usable)))
        elif section == "constants" and rest not in (content.get("constants") or {}):
            cause = unknown("constant", rest[:60], content.get("constants") or ())
            raise places.refusal(("study", key), f"{cause}; give it a value under `constants`")
        elif values == []:
            raise places.refusal(("study", key), "the list is empty")
        elif values is not None:
            sweep[key] = values if isinstance(values, list) else [values]
    return content | {"study": fixed}, sweep


def _dotted(entries: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in entries.items():
        if isinstance(value, dict) and value and (prefix or key not in Study.model_fields):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
