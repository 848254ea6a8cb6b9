"""A case's written values as formulas, and formulas as the data that the solvers take."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from meshgen.mesh import Mesh
from vemcommon.expression import Expression
from vemcommon.expression.parser import RESERVED, parse_formula
from vemcommon.expression.tokens import NAME, names_in
from vemcommon.expression.tree import Node, T, number
from vemsolve.cases.document import Key, Places
from vemsolve.cases.values import Written
from vemsolve.data import Data, MeshData
from vemsolve.regional import ByCell, ByRegion

# A node; `Regional`; data that have no formula; nested tuples of those; or a table of them.
Formula = Any


@dataclass(frozen=True)
class Regional:
    regions: Mapping[str, Formula]
    default: Formula | None = None


@dataclass(eq=False)
class FromFile(MeshData):
    """Samples, which are read only when a solve needs them."""

    path: Path
    options: Mapping[str, Any]
    _samples: Any = None

    def _on(self, mesh: Mesh) -> Data:
        from vemsolve.samples import read_samples

        self._samples = self._samples or read_samples(self.path, **self.options)
        self._samples.require_cover(mesh)
        return self._samples


def read_names(
    constants: Mapping[str, Written],
    parameters: Mapping[str, Written],
    places: Places,
    in_time: bool = False,
) -> dict[str, Node]:
    """The constants and scalar parameters, which may use one another in any order.

    In time there is also `t`, unless one of them has that name.
    """
    for name in constants:
        if not re.fullmatch(NAME, name) or names_in(name) != {name}:
            raise places.refusal(("constants", name), "a name is made of letters, digits and _")
        if name in RESERVED or name in parameters:
            raise places.refusal(("constants", name), "this name already has a meaning")
    written = {n: v for n, v in {**constants, **parameters}.items() if isinstance(v, float | str)}
    keys = {name: ("constants" if name in constants else "parameters", name) for name in written}
    uses = {
        name: sorted(names_in(value) & written.keys()) if isinstance(value, str) else []
        for name, value in written.items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise places.refusal(keys[circle[0]], f"defined by itself: {' → '.join(circle)}") from None
    # Names still to be read are listed too, so that a misspelling can be matched against them.
    names = ({"t": T} if in_time else {}) | dict.fromkeys(written, number(0))
    for name in order:
        names[name] = read_formula(written[name], names, places, keys[name])
    return names


def read_formula(
    value: Written, names: Mapping[str, Node], places: Places, key: Key, folder: Path = Path()
) -> Formula:
    def part(item: Written, *steps: str | int) -> Formula:
        return read_formula(item, names, places, (*key, *steps), folder)

    if isinstance(value, list | tuple):
        return tuple(part(item, index) for index, item in enumerate(value))
    if not isinstance(value, dict):
        with places.at(*key):
            return parse_formula(value, names) if isinstance(value, str) else number(value)
    if "regions" in value:
        regions = {name: part(own, "regions", name) for name, own in value["regions"].items()}
        return Regional(regions, part(value["default"], "default") if "default" in value else None)
    if "cell_data" in value:
        return ByCell(value["cell_data"])
    return FromFile(folder / value["file"], {k: v for k, v in value.items() if k != "file"})


def leaves(formula: Formula) -> list[Any]:
    """The nodes and other data that a formula is made of, and each `Regional` on the way."""
    if isinstance(formula, Regional):
        return [formula, *leaves((formula.regions, formula.default))]
    if isinstance(formula, Mapping | tuple):
        parts = formula.values() if isinstance(formula, Mapping) else formula
        return [leaf for part in parts for leaf in leaves(part)]
    return [] if formula is None else [formula]


def as_data(formula: Formula) -> Any:
    """Plain numbers where nothing depends on x or y, else one function for all components."""
    if isinstance(formula, Mapping):
        return {name: as_data(entry) for name, entry in formula.items()}
    if isinstance(formula, Regional):
        default = None if formula.default is None else as_data(formula.default)
        return ByRegion(as_data(formula.regions), default)
    nodes, shape = leaves(formula), []
    if all(isinstance(node, Node) for node in nodes) and any(n.value is None for n in nodes):
        while isinstance(formula, tuple):
            shape.append(len(formula))
            formula = formula[0]
        return Expression(tuple(nodes), tuple(shape))
    if isinstance(formula, tuple):
        return tuple(map(as_data, formula))
    return formula.value if isinstance(formula, Node) else formula
