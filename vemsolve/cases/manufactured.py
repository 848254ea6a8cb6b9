"""What exact fields imply, by the problem's strong form: sources, gradients and more."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from vemcommon.errors import InputError
from vemcommon.expression.tree import Node, T, in_order
from vemsolve.cases.formulas import Formula, Regional, leaves
from vemsolve.problems.base import Problem
from vemsolve.problems.declaration import Unknown, parameters_of
from vemsolve.problems.symbols import NotGiven, Symbolic, Symbols, as_formula


@dataclass
class Formulas:
    """The data of a case, before they become functions."""

    parameters: dict[str, Formula]
    source: dict[str, Formula]
    exact: dict[str, Formula]
    axisymmetric: bool = False
    method: Mapping[str, Any] = field(default_factory=dict)
    _rates: list[Symbolic] = field(default_factory=list)

    def complete(self, problem: type[Problem], fields: Mapping[str, Unknown]) -> None:
        """Fill in what the exact fields imply. Whatever the file states itself stays."""
        optional = [name for name, own in parameters_of(problem).items() if own.default is None]
        missing = [f"parameters.{name}" for name in optional if name not in self.parameters]
        for name, formula in self._derived(problem.implied, " and ".join(missing)).items():
            (self.exact if name in fields else self.parameters).setdefault(name, formula)
        loaded = [name for name in fields if fields[name].source]
        derived = [name for name in self.exact if name in loaded and name not in self.source]
        for name in derived:
            self.source[name] = self._source(problem, name)
        has_mass = getattr(problem, "mass_form", None) is not None
        if has_mass and len(derived) == len(loaded) and not self._rates:
            nodes = [leaf for leaf in leaves(self.exact) if isinstance(leaf, Node)]
            if T in in_order(nodes):
                raise InputError(
                    f"it depends on t, but the strong form of {problem.NAME} has no derivative "
                    "in time: add s.dt(...) to it, or give the sources"
                )

    def gradient(self, field: str) -> Formula | None:
        """None for a field that is known by samples only."""
        if not _is_symbolic(self.exact[field], Node | Regional):
            return None
        own = Formulas({}, {}, {field: self.exact[field]})
        return own._derived(lambda s: {field: s.grad(s[field])}, "")[field]

    def _source(self, problem: type[Problem], name: str) -> Formula:
        def left_side(s: Symbols) -> dict[str, Symbolic]:
            return {name: problem.strong_form(name, s)}

        return self._derived(left_side, f"source.{name}")[name]

    def _derived(
        self, derive: Callable[[Symbols], Mapping[str, Symbolic]], instead: str
    ) -> dict[str, Formula]:
        """Derive region by region, since a formula holds in one region only."""
        given = self.parameters | self.exact
        regional = [leaf for leaf in leaves(given) if isinstance(leaf, Regional)]
        regions: list[Any] = [*dict.fromkeys(name for own in regional for name in own.regions)]
        regions += [None] * all(own.default is not None for own in regional)
        results = {}
        for region in regions:
            own = {name: _within(formula, region) for name, formula in given.items()}
            values = {name: f if _is_symbolic(f, Node) else None for name, f in own.items()}
            symbols = Symbols(values, self.axisymmetric, self.method, self._rates)
            try:
                results[region] = {name: as_formula(f) for name, f in derive(symbols).items()}
            except NotGiven as error:
                if error.name not in given:
                    cause = f"give {instead}, or exact.{error.name} so that it can be derived"
                else:
                    cause = (
                        f"give {instead}: it cannot be derived where {error.name} has no formula"
                    )
                raise InputError(cause) from None
        if not regional:
            return results[None]
        default = results.pop(None, {})
        return {
            name: Regional(
                {region: own[name] for region, own in results.items()}, default.get(name)
            )
            for name in next(iter(results.values()))
        }


def _within(formula: Formula, region: str | None) -> Formula:
    if isinstance(formula, Regional):
        own = formula.regions.get(region, formula.default) if region else formula.default
        return formula if own is None else _within(own, region)
    if isinstance(formula, Mapping):
        return {name: _within(entry, region) for name, entry in formula.items()}
    return (
        tuple(_within(part, region) for part in formula) if isinstance(formula, tuple) else formula
    )


def _is_symbolic(formula: Formula, kinds: Any) -> bool:
    return all(isinstance(leaf, kinds) for leaf in leaves(formula))
