"""Abaqus and CalculiX input files. Sets of elements become regions; other sets name edges.

meshio knows few of the plane elements (not CPE4 or DC2D3), reads no surfaces, and can attach a
set to the wrong block of elements.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from meshgen.arrays import Floats, Ints, whole
from meshgen.formats.contents import CURVED_NOTE, MAX_NAMES, Contents, numbered, positions
from meshgen.formats.source import Source
from meshgen.formats.streams import Table
from meshgen.limits import MAX_VERTICES, whole_number
from vemcommon.errors import InputError
from vemcommon.files import decode

_FACE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|DCC?(?:2D|AX)|[AE]C2D|ACAX|COH2D|D?S|STRI|(?:SF)?[MR]3D)([34689])"
)
_LINE = re.compile(r"(?:T[23]D|R2D|DC1D|[SM]AX)([123])|(?:B|PIPE)[23]([123])")
_POINT = ("MASS", "ROTARYI", "SPRING", "DASHPOT", "CONN", "HEATCAP")
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")
_MAX_DEPTH = 10  # of files that include one another
_MAX_MEMBERS = 4 * MAX_VERTICES  # of all sets together


@dataclass
class _Card:
    """A keyword line and the lines of data under it."""

    keyword: str
    options: dict[str, str]
    texts: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def table(self) -> Table:
        return Table.parse([text.replace(",", " ") for text in self.texts], self.lines)

    def entries(self) -> Iterator[list[str]]:
        for text in self.texts:
            yield [word.strip().strip('"') for word in text.split(",") if word.strip()]


def _read_cards(source: Source, data: bytes, cards: list[_Card], depth: int = 0) -> None:
    lines = enumerate(decode(data).replace("\x1a", "").replace("\ufeff", "").split("\n"), 1)
    for number, line in lines:
        if not (text := line.strip()) or text.startswith("**"):
            continue
        if not text.startswith("*"):
            cards[-1].texts.append(text)
            cards[-1].lines.append(number)
            continue
        keyword, *parts = text[1:].split(",")
        pairs = (part.partition("=") for part in parts)
        options = {key.strip().upper(): value.strip().strip('"') for key, _, value in pairs}
        if (keyword := "".join(keyword.upper().split())) != "INCLUDE":
            cards.append(_Card(keyword, options))
        if "INPUT" in options and keyword in ("INCLUDE", "NODE", "ELEMENT"):
            whole_number("the depth of included files", depth + 1, 0, _MAX_DEPTH)
            _read_cards(source, source.read(options["INPUT"]), cards, depth + 1)


def _shape(kind: str) -> tuple[list[int], int]:
    """Which of an element's nodes are its corners, and how many nodes it has."""
    if face := _FACE.match(kind):
        return list(range(3 if face[1] in "36" else 4)), int(face[1])
    if line := _LINE.match(kind):
        nodes = 3 if line[2] == "2" or line[1] == ("2" if "AX" in kind else "3") else 2
        return [0, nodes - 1], nodes
    raise InputError(
        f"the element type {kind[:40]!r} is not a line, triangle or quadrangle; mesh in 2D"
    )


def _nodes(card: _Card) -> Floats:
    """Rows of a number, x, y and z. A coordinate that is left empty is 0."""
    texts = [re.sub(r",\s*(?=,)", ",0", text.rstrip(", \t")) for text in card.texts]
    table = replace(card, texts=texts).table()
    expected = "a node's number and coordinates, with decimal points and not decimal commas"
    table.require(np.isin(table.sizes, (3, 4, 7)), expected)  # a normal may follow
    rows = np.pad(table.columns(3, expected), [(0, 0), (0, 1)])
    rows[table.sizes > 3, 3] = table.values[
        (np.cumsum(table.sizes) - table.sizes)[table.sizes > 3] + 3
    ]
    return rows


@dataclass
class _Sets:
    """Sets of nodes or of elements. Their names ignore case."""

    members: dict[str, Ints] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    size: int = 0

    def add(self, name: str, members: Ints, hidden: bool = False) -> None:
        if name:
            key, self.size = name.upper(), self.size + len(members)
            whole_number("the size of all sets", self.size, 0, _MAX_MEMBERS)
            whole_number("the number of sets", len(self.members), 0, MAX_NAMES)
            self.members[key] = np.union1d(self.members.get(key, members), members)
            if not hidden:
                self.shown.setdefault(key, name)

    def named(self, word: str, in_assembly: bool) -> Ints:
        """What a number or a set's name stands for; an instance's name may come before it."""
        plain = word.rpartition(".")[2]
        if re.fullmatch("[0-9]{1,18}", plain):
            return np.array([int(plain)])
        for name in [_in_assembly(word)] * in_assembly + [word, plain]:
            if name.upper() in self.members:
                return self.members[name.upper()]
        raise InputError(f"the set {word[:40]!r} is used, but does not exist")

    def listed(self, card: _Card, known: Ints, in_assembly: bool) -> Ints:
        parts = [np.empty(0, np.int64)]
        for words in card.entries():
            if "GENERATE" not in card.options:
                parts += (self.named(word, in_assembly) for word in dict.fromkeys(words))
            elif len(words) in (2, 3) and all(re.fullmatch("0*[1-9][0-9]{0,17}", w) for w in words):
                first, last, step = map(int, [*words, "1"][:3])
                within = known[slice(*np.searchsorted(known, [first, last + 1]))]
                parts.append(within[(within - first) % step == 0])
            else:
                raise InputError(f"expected a first and last number and a step: {words[:4]}")
        return np.concatenate(parts)

    def visible(self) -> Iterator[tuple[str, Ints]]:
        for key, name in self.shown.items():
            plain = name.removesuffix(_in_assembly(""))
            yield name if plain.upper() in self.shown else plain, self.members[key]


def _in_assembly(name: str) -> str:
    """The assembly's sets may have the same names as the part's."""
    return f"{name} (assembly)"


def _scoped(cards: list[_Card]) -> Iterator[tuple[_Card, bool]]:
    """Each card, and whether it belongs to the assembly itself."""
    if max(sum(card.keyword == key for card in cards) for key in ("PART", "INSTANCE")) > 1:
        raise InputError("the file has several parts or instances; write it without parts")
    in_assembly = False
    for card in cards:
        if card.keyword in _GENERATORS and card.texts:
            raise InputError(f"*{card.keyword} cannot be read; list the nodes and elements in full")
        if card.keyword in ("ASSEMBLY", "ENDINSTANCE", "INSTANCE", "ENDASSEMBLY"):
            in_assembly = card.keyword in ("ASSEMBLY", "ENDINSTANCE")
        # The assembly's own nodes are reference points, numbered apart from the mesh.
        is_own = card.keyword in ("NODE", "ELEMENT") or (
            card.keyword in ("NSET", "ELSET")
            and "INSTANCE" not in card.options
            and not re.search("[.A-Za-z]", "".join(card.texts))
        )
        if not (in_assembly and is_own):
            yield card, in_assembly


@dataclass
class _Model:
    """Nodes as rows of a number and a point; elements as a number and four corners or −1."""

    nodes: Floats
    elements: Ints
    node_sets: _Sets
    element_sets: _Sets
    is_curved: bool


def _model(cards: list[tuple[_Card, bool]]) -> _Model:
    nodes, elements = [np.empty((0, 4))], [np.empty((0, 5), np.int64)]
    node_sets, element_sets, is_curved, shift = _Sets(), _Sets(), False, np.zeros(4)
    for card, _ in cards:
        kind = card.options.get("TYPE", "").upper()
        if card.keyword == "NODE":
            if card.options.get("SYSTEM", "R").upper() != "R":
                raise InputError("the nodes must have Cartesian coordinates")
            nodes.append(_nodes(card))
            node_sets.add(card.options.get("NSET", ""), whole(nodes[-1][:, 0]))
        elif card.keyword == "ELEMENT" and not kind.startswith(_POINT):
            (corners, count), table = _shape(kind), card.table()
            wrapped = len(table.values) % (1 + count) == 0 and count > 4
            table.require(wrapped | (table.sizes == 1 + count), f"an element with {count} nodes")
            rows = whole(table.values).reshape(-1, 1 + count)[:, np.append(-1, corners) + 1]
            elements.append(np.pad(rows, [(0, 0), (0, 4 - len(corners))], constant_values=-1))
            element_sets.add(card.options.get("ELSET", ""), rows[:, 0])
            is_curved |= count > 4
        elif card.keyword == "INSTANCE" and card.texts:
            if len(card.texts) > 1:
                raise InputError("the instance is rotated; write the file without parts")
            shift[1:] = card.table().columns(3, "a translation")[0]
    return _Model(np.vstack(nodes) + shift, np.vstack(elements), node_sets, element_sets, is_curved)


def _surface(card: _Card, model: _Model, in_assembly: bool) -> Ints:
    """The node pairs of a surface's lines such as `wall, S2`, which name a side of elements."""
    sides: dict[int, list[Ints]] = {}
    for words in card.entries():
        if len(words) == 2 and (side := re.fullmatch("[SE]([1-4])", words[1].upper())):
            members = model.element_sets.named(words[0], in_assembly)
            sides.setdefault(int(side[1]), []).append(members)
    pairs = [np.empty((0, 2), np.int64)]
    for number, parts in sides.items():
        rows = model.elements[numbered(model.elements[:, 0], np.concatenate(parts), "element")]
        closed = np.column_stack([np.where(rows < 0, rows[:, 1:2], rows), rows[:, 1]])
        pairs.append(closed[:, number : number + 2])
    return np.vstack(pairs)


def read_abaqus(source: Source) -> Contents:
    listed = [_Card("", {})]
    _read_cards(source, source.data, listed)
    cards = list(_scoped(listed))
    model, surfaces = _model(cards), {}
    numbers, elements = whole(model.nodes[:, 0]), model.elements
    sets = {"NSET": model.node_sets, "ELSET": model.element_sets}
    known = {"NSET": np.sort(numbers), "ELSET": np.sort(elements[:, 0])}
    for card, in_assembly in cards:
        options, hidden = card.options, "INTERNAL" in card.options
        if (key := card.keyword) in sets and (name := options.get(key)):
            members = sets[key].listed(card, known[key], in_assembly)
            sets[key].add(_in_assembly(name) if in_assembly else name, members, hidden)
        elif key == "SURFACE" and options.get("NAME") and not hidden:
            surfaces[options["NAME"]] = _surface(card, model, in_assembly)
        elif key.endswith("SECTION") and {"ELSET", "MATERIAL"} <= options.keys():
            members = model.element_sets.named(options["ELSET"], in_assembly)
            model.element_sets.add(options["MATERIAL"], members)
    faces, lines = elements[elements[:, 3] >= 0], elements[elements[:, 3] < 0]
    if not len(faces):
        raise InputError("the file has no triangles or quadrangles under *ELEMENT")
    corners = faces[:, 1:] >= 0
    indices = numbered(numbers, faces[:, 1:][corners])
    notes = (CURVED_NOTE,) * model.is_curved
    contents = Contents(model.nodes[:, 1:], corners.sum(axis=1), indices, notes=notes)
    regions, names, rim = {}, {}, contents.rim()
    for name, members in model.element_sets.visible():
        regions[name] = np.flatnonzero(np.isin(faces[:, 0], members))
        names[name] = positions(numbers, lines[np.isin(lines[:, 0], members), 1:3])
    names |= {name: positions(numbers, pairs) for name, pairs in surfaces.items()}
    for name, members in model.node_sets.visible():
        if name not in names:
            names[name] = rim[np.isin(numbers[rim], members).all(axis=1)]
    return replace(
        contents,
        boundaries={name: pairs for name, pairs in names.items() if len(pairs)},
        regions={name: cells for name, cells in regions.items() if len(cells)},
    )
