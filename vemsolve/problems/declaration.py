"""The words in which a problem declares its fields, its parameters and its settings."""

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from numbers import Integral, Real
from typing import Any, TypeVar, dataclass_transform

from vemcommon.errors import InputError, unknown
from vemsolve.data import Requirement, Shape, checked, is_constant
from vemsolve.forms.conditions import Flux, Robin, Value

_Class = TypeVar("_Class", bound=type)

_USUAL: Mapping[str, type] = {"value": Value, "flux": Flux, "transfer": Robin}
_ROLE = "vemsolve"
_NAME = re.compile(r"[^\W\d]\w*")
# Results hold these beside the fields.
_TAKEN = ("x", "y", "where", "at", "distance", "area", "mesh", "history", "cell", "vertex")


@dataclass(frozen=True)
class Unknown:
    """One field of a problem.

    Args:
        shape: `()` for a scalar, `(2,)` for a vector.
        symbol: The field in LaTeX, for tables and legends. By default its name stands there.
        unit: Its unit, for the labels of pictures.
        conditions: The boundary conditions that it takes: for each word of a case file, the
            class that it stands for. `value` is written as a bare datum, a class without data
            as its bare word, any other as `{word: datum}` with its further data by name.
            By default a value, `flux` and `transfer`, and for a vector `component`, which
            is written `[a, null]`.
        bare: Words of `conditions` that may also stand alone, for the default data of the class.
        source: Whether its equation has a right-hand side that `source` can give.
        norms: The errors that are measured against `exact`: `l2`, `h1`, or one that the
            problem's `norms` adds, so that a paper's tables and plots take it for an error.
        l2_gain: By how much the L² error's rate passes the order, for the slopes in plots.
        solenoidal: Whether an exact field is refused unless it is divergence-free.
        peaked: Whether it is often singular at corners, so that pictures cut off its peaks.
    """

    shape: Shape = ()
    _: dataclasses.KW_ONLY
    symbol: str = ""
    unit: str = ""
    conditions: Mapping[str, type] = dataclasses.field(default_factory=lambda: _USUAL)
    bare: Sequence[str] = ()
    source: bool = True
    norms: Sequence[str] = ("l2", "h1")
    l2_gain: int = 1
    solenoidal: bool = False
    peaked: bool = False

    def __post_init__(self) -> None:
        if self.shape not in ((), (2,)):
            raise InputError(f"a field has the shape () or (2,), not {self.shape!r}")
        if self.shape and self.conditions is _USUAL:
            object.__setattr__(self, "conditions", {**_USUAL, "component": Value})


@dataclass(frozen=True)
class Parameter:
    default: Any
    shapes: tuple[Shape, ...]
    require: Requirement
    constant: bool
    stated: bool
    columns: Mapping[str, "Parameter"]
    about: str

    @property
    def required(self) -> bool:
        """Whether a case file must give it."""
        return self.stated or self.default is MISSING

    def checked(self, name: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.columns:
            if not isinstance(value, Mapping):
                raise InputError(f"{name} must map each name to its {', '.join(self.columns)}")
            return {row: self._row(f"{name} {row}", cells) for row, cells in value.items()}
        if self.constant and not is_constant(value):
            raise InputError(f"{name} must be a number")
        return checked(name, value, *self.shapes, require=self.require)

    def _row(self, name: str, cells: Any) -> dict[str, Any]:
        if not isinstance(cells, Mapping) or not cells.keys() <= self.columns.keys():
            raise InputError(f"{name} must be a mapping with keys from: {', '.join(self.columns)}")
        row = {key: cells.get(key, column.default) for key, column in self.columns.items()}
        for key in (key for key in row if row[key] is MISSING):
            raise InputError(f"{name} lacks its {key}")
        return {key: self.columns[key].checked(f"{name}: {key}", row[key]) for key in row}


@dataclass(frozen=True)
class Setting:
    default: Any
    choices: tuple[str, ...]
    require: Requirement
    about: str

    @property
    def whole(self) -> bool:
        return isinstance(self.default, Integral)

    def checked(self, name: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.choices:
            if value not in self.choices and not callable(value):
                raise unknown(name, value, self.choices)
        elif not isinstance(value, Real):
            raise InputError(f"{name} must be a number")
        else:
            checked(name, float(value), require=self.require)
        return value


def parameter(
    default: Any = MISSING,
    *,
    shape: Shape | list[Shape] = (),
    require: Requirement = "finite",
    constant: bool = False,
    stated: bool = False,
    columns: Mapping[str, Any] | None = None,
    about: str = "",
) -> Any:
    """Declare a coefficient: a keyword of the class, and a key under `parameters` in a case file.

    Args:
        default: Its value where none is given. Without a default it is required, and with
            `None` it may be left out.
        shape: `()`, `(2,)` or `(2, 2)`, or a list of the shapes that it may have.
        require: `finite`, `positive`, `non-negative`, `definite` or `semidefinite` (for a
            symmetric matrix), or `a number`, which allows infinity. Other values are refused.
        constant: Whether it must be the same everywhere.
        stated: Whether a case file must give it even though it has a default.
        columns: Makes it a table `{NAME: {COLUMN: datum}}`, each column a `parameter()`.
        about: What it means, for the starter file, editors and the manual.

    Returns:
        What to assign to the attribute in the class body.
    """
    shapes = tuple(shape) if isinstance(shape, list) else (shape,)
    table = {name: column.metadata[_ROLE] for name, column in (columns or {}).items()}
    return _attribute(Parameter(default, shapes, require, constant, stated, table, about))


def setting(
    default: Any, *, choices: Sequence[str] = (), require: Requirement = "positive", about: str = ""
) -> Any:
    """Declare a choice of the method: a keyword of the class, and a key under `method`.

    Args:
        default: One of `choices`, or a number. An `int` makes it a whole number.
        choices: The words that it may be.
        require: For a number, `positive` or `non-negative`.
        about: What it means.

    Returns:
        What to assign to the attribute in the class body.
    """
    return _attribute(Setting(default, tuple(choices), require, about))


def _attribute(role: Parameter | Setting) -> Any:
    if role.default is MISSING:
        return dataclasses.field(metadata={_ROLE: role})
    return dataclasses.field(default_factory=lambda: role.default, metadata={_ROLE: role})


@dataclass_transform(kw_only_default=True, frozen_default=True)
def declare(name: str) -> Callable[[_Class], _Class]:
    """The decorator that makes a subclass of `Problem` a problem.

    Args:
        name: What a case file writes under `problem`.

    Returns:
        The decorator. The class then takes its parameters and settings as keywords.

    Raises:
        InputError: The name is no text, or the class declares no `FIELDS`.
    """
    if not isinstance(name, str):
        raise InputError('give the problem\'s name, as in @declare("my-equation")')

    def decorate(cls: Any) -> Any:
        own = [key for key, value in vars(cls).items() if isinstance(value, dataclasses.Field)]
        base = cls.__mro__[-2]
        taken = {*vars(base), *base.__annotations__} - {"stabilization"}
        for key in taken.intersection(own) if base is not cls else ():
            raise InputError(f"{key!r} cannot name a parameter: every problem has its own")
        cls.__annotations__ = dict.fromkeys(own, Any) | cls.__annotations__
        cls.NAME = name
        check_fields(getattr(cls, "FIELDS", None), name)
        return dataclass(frozen=True, kw_only=True)(cls)

    return decorate


def check_fields(fields: Any, problem: str) -> None:
    named = isinstance(fields, Mapping) and all(isinstance(f, Unknown) for f in fields.values())
    if not (named and fields):
        raise InputError(f'{problem} must declare its fields, as in FIELDS = {{"u": Unknown()}}')
    for name in fields:
        if not _NAME.fullmatch(name) or name in _TAKEN:
            raise InputError(
                f"{name!r} cannot name a field: take letters, digits and _, a letter first, "
                f"and none of {', '.join(_TAKEN)}"
            )


def parameters_of(cls: Any) -> dict[str, Parameter]:
    return _declared(cls, Parameter)


def settings_of(cls: Any) -> dict[str, Setting]:
    return _declared(cls, Setting)


def _declared(cls: Any, kind: type) -> dict[str, Any]:
    roles = {field.name: field.metadata.get(_ROLE) for field in dataclasses.fields(cls)}
    return {name: role for name, role in roles.items() if isinstance(role, kind)}


def condition_data(kind: Any) -> list[str]:
    """The attributes of a class of conditions that hold data."""
    names = (field.name for field in dataclasses.fields(kind))
    return [name for name in names if name not in ("where", "component")]
