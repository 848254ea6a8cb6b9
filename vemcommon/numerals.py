"""Numbers as people write them: with decimal commas, grouped thousands or a typographic minus."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from vemcommon.errors import InputError

_MISSING = {"", "-", "--", "---", "–", "—", "−", "n/a", "#n/a", "n.a.", "na", "nan", "null", "none"}
_SIGNS = str.maketrans("−–‑\u00a0\u202f\u2009’", "---   '")
_NUMBER = re.compile(r"([-+]?) ?([0-9.,][0-9.,' ]{0,400})(?:[eEdD]([-+]?[0-9]+))?")
_UNGROUPED = re.compile(r"[0-9]*([.,]?)[0-9]*")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]*)?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")


def _marks(number: re.Match[str]) -> tuple[str, str] | None:
    """The marks for decimals and thousands. Both are the same if the number leaves that open."""
    if not number[3] and (either := _EITHER.fullmatch(number[2])):
        return either[1], either[1]
    if ungrouped := _UNGROUPED.fullmatch(number[2]):
        return ungrouped[1], ""
    grouped = _GROUPED.fullmatch(number[2])
    return (grouped[2] or "", grouped[1]) if grouped else None


@dataclass(frozen=True)
class Numerals:
    """The marks that a table's unambiguous numbers use. They decide what 1,234 means."""

    decimal: frozenset[str]
    grouping: frozenset[str]

    @classmethod
    def of(cls, columns: Iterable[Iterable[str]], separator: str) -> "Numerals":
        # Only the pattern of digits matters, and few patterns occur.
        ones = str.maketrans("23456789", "11111111") | _SIGNS
        patterns = {text.translate(ones) for column in columns for text in column}
        found = (_marks(number) for number in map(_NUMBER.fullmatch, patterns) if number)
        clear = {marks for marks in found if marks and marks[0] != marks[1]}
        decimal, grouping = {marks[0] for marks in clear}, {marks[1] for marks in clear}
        if separator == "," and "." in decimal and "," not in decimal:
            grouping.add(",")
        return cls(frozenset(decimal), frozenset(grouping))

    def plain(self, text: str) -> str:
        """A number's digits as Python writes them; "" if it is missing; other text as it is."""
        if text.casefold() in _MISSING:
            return ""
        number = _NUMBER.fullmatch(text.translate(_SIGNS))
        if not number or not (marks := _marks(number)):
            return text
        decimal, grouping = marks
        if decimal and decimal == grouping:
            decimal, grouping = ("", grouping) if self._groups(grouping, text) else (decimal, "")
        digits = number[2].replace(grouping, "").replace(decimal or ".", ".")
        exponent = number[0][number.end(2) :].replace("d", "e").replace("D", "E")
        return number[1] + digits + exponent

    def _groups(self, mark: str, text: str) -> bool:
        """Whether the mark in a number such as 1,234 groups thousands."""
        usual = mark == "." and "," not in self.decimal and mark not in self.grouping
        is_decimal = usual or mark in self.decimal
        if is_decimal == (mark in self.grouping):
            raise InputError(
                f"{text!r} is ambiguous; write {text.replace(mark, '')} for thousands, "
                f"or {text.translate(str.maketrans('.,', ',.'))} for decimals"
            )
        return not is_decimal
