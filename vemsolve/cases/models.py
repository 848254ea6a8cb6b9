"""The keys of a case file for one problem, made from its declaration."""

from collections.abc import Mapping
from dataclasses import MISSING
from functools import cache
from inspect import getdoc
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from vemsolve.cases.datums import Conditions, Datum, annotation
from vemsolve.cases.schema import Adapt, CaseFile
from vemsolve.cases.values import Count, NonNegative, Point, Positive, Section, Texts
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Parameter, Setting, Unknown, parameters_of, settings_of

MAX_ROWS = 100
MAX_POINT_SOURCES = 10_000
_ABOUT_WHERE = "all, a name, a condition in x and y, or a list of those."


class Reading(Section):
    """Edges over which a quantity is added up, and the field that it belongs to."""

    where: Texts = Field(description=_ABOUT_WHERE)
    field: str | None = Field(default=None, description="The field, if there are several.")


_Reading = Annotated[
    Reading,
    BeforeValidator(
        lambda value: value if isinstance(value, dict) else {"where": value},
        json_schema_input_type=Texts | Reading,
    ),
]


def equation(problem: type[Problem]) -> str:
    """The first paragraph of the problem's own docstring, on one line."""
    text = getdoc(problem) or ""
    return (
        "" if text.startswith(f"{problem.__name__}(") else " ".join(text.split("\n\n")[0].split())
    )


@cache
def parameters_model(problem: Any) -> type[Section]:
    return _table(f"{problem.__name__}Parameters", parameters_of(problem))


def case_model(problem: Any, fields: Mapping[str, Unknown]) -> type[CaseFile]:
    return _usual_model(problem) if fields == problem.FIELDS else _case_model(problem, fields)


@cache
def _usual_model(problem: Any) -> type[CaseFile]:
    return _case_model(problem, problem.FIELDS)


def _case_model(problem: Any, fields: Mapping[str, Unknown]) -> type[CaseFile]:
    name = problem.__name__
    data = {field: (annotation(Datum((own.shape,))), None, "") for field, own in fields.items()}
    sources = {field: data[field] for field, own in fields.items() if own.source}
    conditions = {field: Conditions(own) for field, own in fields.items() if own.conditions}
    needed = MISSING if len(conditions) == 1 else None
    entry = {
        "where": (Texts, MISSING, _ABOUT_WHERE),
        **{field: (annotation(own), needed, "") for field, own in conditions.items()},
    }
    method = {key: (_setting(own), None, own.about) for key, own in settings_of(problem).items()}
    sections: dict[str, Any] = {
        "parameters": (parameters_model(problem), Field(description="The coefficients.")),
        "method": (
            _section(f"{name}Method", method) | None,
            Field(default=None, description="Choices of the scheme."),
        ),
        "source": (
            _section(f"{name}Source", sources) | None,
            Field(default=None, description="Loads, by field."),
        ),
        "exact": (
            _section(f"{name}Exact", data) | None,
            Field(default=None, description="Gives loads, Dirichlet data and errors."),
        ),
        "initial": (
            _section(f"{name}Initial", data) | None,
            Field(default=None, description="The fields at t = 0; by default `exact`, or 0."),
        ),
        "boundary": (
            list[_section(f"{name}Boundary", entry)],  # type: ignore[misc]
            Field(
                default=[],
                max_length=1000,
                description="Entries of `where` and a condition by field. A later one wins.",
            ),
        ),
    }
    strengths = {"at": (Point, MISSING, "The place."), **sources}
    sections["point_sources"] = (
        list[_section(f"{name}PointSource", strengths)],  # type: ignore[misc]
        Field(
            default=[],
            max_length=MAX_POINT_SOURCES,
            description="Entries of a point `at` and a strength by field.",
        ),
    )
    for key, quantity in problem.READINGS.items():
        about = f"Boundaries whose {quantity} is reported."
        sections[key] = dict[str, _Reading], Field(default={}, description=about)
    if problem.ESTIMATORS:
        choices: Any = Literal[(*problem.ESTIMATORS, "uniform")]
        estimator = choices | None, Field(default=None, description="What picks the cells.")
        adapt = create_model(
            f"{name}Adapt", __base__=Adapt, __doc__=Adapt.__doc__, estimator=estimator
        )
        sections["adapt"] = adapt | None, None
    return create_model(f"{name}Case", __base__=CaseFile, __doc__=equation(problem), **sections)


def _table(name: str, parameters: Mapping[str, Parameter]) -> type[Section]:
    keys = {}
    for key, own in parameters.items():
        kind = annotation(Datum(own.shapes, own.require == "a number"))
        if own.columns:
            rows: Any = _table(f"{name}{key.title()}", own.columns)
            kind = Annotated[dict[str, rows], Field(min_length=1, max_length=MAX_ROWS)]
        keys[key] = kind, MISSING if own.required else None, own.about
    return _section(name, keys)


def _setting(setting: Setting) -> Any:
    if setting.choices:
        return Literal[setting.choices]
    return Count if setting.whole else Positive if setting.require == "positive" else NonNegative


def _section(name: str, keys: Mapping[str, tuple[Any, Any, str]]) -> Any:
    """Keys are aliases, since a user's names may be those of the model's own attributes."""
    definitions: dict[str, Any] = {}
    for index, (key, (kind, default, about)) in enumerate(keys.items()):
        options: dict[str, Any] = {"alias": key, "description": about or None}
        optional = (kind | None, Field(default=None, **options))
        definitions[f"key{index}"] = (kind, Field(**options)) if default is MISSING else optional
    return create_model(name, __base__=Section, **definitions)


def given(section: Section | None) -> dict[str, Any]:
    """The keys of a section that have a value, as plain values."""

    def plain(value: Any) -> Any:
        is_table = isinstance(value, dict) and all(isinstance(v, Section) for v in value.values())
        return {name: given(row) for name, row in value.items()} if is_table else value

    keys = type(section).model_fields if section else {}
    return {
        keys[key].alias or key: plain(value) for key, value in section or () if value is not None
    }
