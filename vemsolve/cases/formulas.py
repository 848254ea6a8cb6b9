"""A case's written values as formulas, and formulas as the data that the solvers take."""

import re
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

from vemcommon.expression import Expression
from vemcommon.expression.parser import RESERVED, parse_formula
from vemcommon.expression.tokens import NAME, names_in
from vemcommon.expression.tree import Node, number
from vemsolve.cases.document import Key, Places
from vemsolve.cases.values import Written

# A node, or nested tuples of nodes.
Formula = Any


def read_names(
    constants: Mapping[str, Written], parameters: Mapping[str, Written], places: Places
) -> dict[str, Node]:
    """The constants and scalar parameters, which may use one another in any order."""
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
    names = dict.fromkeys(written, number(0))
    for name in order:
        names[name] = read_formula(written[name], names, places, keys[name])
    return names


def read_formula(value: Written, names: Mapping[str, Node], places: Places, key: Key) -> Formula:
    if isinstance(value, list | tuple):
        return tuple(read_formula(item, names, places, (*key, i)) for i, item in enumerate(value))
    with places.at(*key):
        return parse_formula(value, names) if isinstance(value, str) else number(value)


def as_data(formula: Formula) -> Any:
    """Plain numbers where nothing depends on x or y, else one function for all components."""
    nodes, shape = [formula], []
    while isinstance(nodes[0], tuple):
        shape.append(len(nodes[0]))
        nodes = [part for node in nodes for part in node]
    if any(node.value is None for node in nodes):
        return Expression(tuple(nodes), tuple(shape))
    return tuple(as_data(part) for part in formula) if shape else formula.value
