"""The parts that generated pages share."""

from collections.abc import Iterable, Sequence

NOTICE = "<!-- Generated from the code by `python -m manual reference`. Do not edit. -->"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(c.replace("|", r"\|") for c in row) + " |" for row in lines)


def code(words: Iterable[object]) -> str:
    return ", ".join(f"`{word}`" for word in words)
