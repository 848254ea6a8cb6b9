"""YAML read as plain values that remember their place in the file.

Scalars follow YAML 1.2, so 1e-3 is a number and 16_16 and `no` are names. Tags are refused.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import yaml

from vemcommon.errors import InputError

MAX_DEPTH = 20
MAX_VALUES = 50_000
MAX_CHARACTERS = 1_000_000

Key = tuple[str | int, ...]

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
_FLOAT = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([ed][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|nan)")


@dataclass(frozen=True)
class Places:
    """Where each key of a document stands, for messages."""

    source: str
    marks: Mapping[Key, tuple[int, int]] = field(default_factory=dict, repr=False)

    def describe(self, key: Key, cause: str) -> str:
        known = next((key[:n] for n in range(len(key), 0, -1) if key[:n] in self.marks), None)
        place = "".join(f":{n}" for n in self.marks[known]) if known else ""
        name = "".join(f"[{k}]" if isinstance(k, int) else f".{k[:60]}" for k in key)[1:]
        return f"{self.source}{place}: {name + ': ' if name else ''}{cause}"

    def refusal(self, key: Key, cause: str) -> InputError:
        return InputError(self.describe(key, cause))

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Give every refusal raised inside the place of `key`."""
        try:
            yield
        except InputError as error:
            raise self.refusal(key, str(error)) from None


def read_yaml(text: str, source: str) -> tuple[Any, Places]:
    text = "\n".join(map(_without_tabs, text.replace("\N{NO-BREAK SPACE}", " ").split("\n")))
    reader = _Reader(text, source)
    try:
        return reader.document(), Places(source, reader.marks)
    except yaml.MarkedYAMLError as error:
        cause = f"not valid YAML: {', '.join(filter(None, [error.context, error.problem]))}"
        if "'\\t'" in cause:
            cause = "indent with spaces; YAML allows no tab here"
        elif error.context and ("flow" in error.context or "block" in error.context):
            cause += "; check indentation and brackets, and put expressions in quotes"
        raise reader.refusal(error.problem_mark, cause) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{source}:{line}: the character {error.character:#x} is not text"
        ) from None
    except InputError:
        raise
    except (OverflowError, ValueError) as error:  # from an escape such as \UFFFFFFFF
        raise InputError(f"{source}: not valid YAML: {error}") from None


def _without_tabs(line: str) -> str:
    """YAML forbids tabs only as indentation, but PyYAML refuses them nearly everywhere."""
    content = line.lstrip(" \t")
    indentation = line[: len(line) - len(content)] if content[:1] not in ("", "#") else ""
    return (indentation or " " * (len(line) - len(content))) + content.replace("\t", " ")


def _text(event: Any) -> str:
    """JSON writers escape a rare character as two halves, which PyYAML leaves apart."""
    return event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def plain_scalar(text: str) -> Any:
    word = text.lower()
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word.replace("d", "e"))
    return float(word.replace(".", "")) if _NOT_FINITE.fullmatch(word) else text


class _Reader:
    """Builds values from the parser's events, so that limits hold before anything grows."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.events: Iterator[Any] = yaml.parse(text, Loader=yaml.SafeLoader)
        self.marks: dict[Key, tuple[int, int]] = {}
        self.anchors: dict[str, Any] = {}
        self.values = self.characters = 0

    def refusal(self, mark: Any, cause: str) -> InputError:
        return InputError(f"{self.source}:{mark.line + 1}:{mark.column + 1}: {cause}")

    def document(self) -> Any:
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), ())
                if content is not None and value is not None:
                    raise self.refusal(event.start_mark, "a second document begins here")
                content = content if value is None else value
        return content

    def count(self, event: Any, key: Key, value: Any = None) -> None:
        self.values += 1
        self.characters += len(value) if isinstance(value, str) else 0
        if self.values > MAX_VALUES or self.characters > MAX_CHARACTERS:
            sizes = f"{MAX_VALUES:,} values or {MAX_CHARACTERS:,} characters"
            raise self.refusal(
                event.start_mark, f"more than {sizes}, counting each use of an alias"
            )
        if len(key) > MAX_DEPTH:
            raise self.refusal(event.start_mark, f"nesting deeper than {MAX_DEPTH} levels")
        self.marks.setdefault(key, (event.start_mark.line + 1, event.start_mark.column + 1))

    def value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(event.start_mark, f"no anchor &{event.anchor} ends before this")
            return self.copy(self.anchors[event.anchor], event, key)
        self.count(event, key, getattr(event, "value", None))
        if event.tag is not None:
            raise self.refusal(event.start_mark, f"YAML tags are not allowed: {event.tag!r}")
        if isinstance(event, yaml.ScalarEvent):
            value = _text(event) if event.style else plain_scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*key, i)) for i, item in enumerate(self.members())]
        else:
            value = self.mapping(key, bool(event.flow_style))
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def copy(self, value: Any, alias: Any, key: Key) -> Any:
        self.count(alias, key, value)
        if isinstance(value, list):
            return [self.copy(item, alias, (*key, i)) for i, item in enumerate(value)]
        if isinstance(value, dict):
            return {name: self.copy(item, alias, (*key, name)) for name, item in value.items()}
        return value

    def members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, key: Key, in_braces: bool) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for event in self.members():
            if not isinstance(event, yaml.ScalarEvent) or event.tag is not None:
                raise self.refusal(event.start_mark, "a key must be a plain name")
            name = _text(event)
            if name in entries:
                cause = f"the key {name!r} is already on line {self.marks[*key, name][0]}"
                raise self.refusal(event.start_mark, cause)
            self.count(event, (*key, name))
            entries[name] = self.value(next(self.events), (*key, name))
            if in_braces and entries[name] is None and not name.isidentifier():
                raise self.refusal(event.start_mark, _stray_key(name))
        shared = entries.pop("<<", {})
        parts = shared if isinstance(shared, list) else [shared]
        if not all(isinstance(part, dict) for part in parts):
            raise Places(self.source, self.marks).refusal((*key, "<<"), "only mappings merge")
        return {name: value for part in [*parts[::-1], entries] for name, value in part.items()}


def _stray_key(name: str) -> str:
    """Between braces every comma starts a new key, even one inside a number or an expression."""
    if ":" in name:
        return f"{name[:60]!r} needs a space after its colon"
    if _FLOAT.fullmatch(name.lower()):
        return f"{name[:60]!r} follows a comma; write a decimal point in place of a decimal comma"
    return f"{name[:60]!r} follows a comma; put an expression that has commas in quotes"
