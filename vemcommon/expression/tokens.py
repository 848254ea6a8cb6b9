"""The words and signs of an expression."""

import re
from dataclasses import dataclass

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][-+]?[0-9]+)?)
       | (?P<name>{NAME})
       | (?P<sign>\*\*|<=|>=|==|!=|&&|\|\||\S)""",
    re.VERBOSE,
)
# What papers and word processors put in the place of the keyboard's signs.
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*"})
_SYNONYMS = {
    "**": "^",
    "&": "and",
    "&&": "and",
    "|": "or",
    "||": "or",
    "≤": "<=",
    "≥": ">=",
    "π": "pi",
}
KEYWORDS = frozenset({"and", "or", "not", "if", "else"})


@dataclass(frozen=True)
class Token:
    kind: str  # "number", "name", "sign" or "end"
    text: str
    position: int


def tokenize(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text.translate(_TYPOGRAPHY)):
        word = _SYNONYMS.get(match[0], match[0])
        kind = "sign" if word in KEYWORDS else str(match.lastgroup)
        tokens.append(Token(kind, word, match.start()))
    return [*tokens, Token("end", "", len(text))]


def names_in(text: str) -> set[str]:
    return {token.text for token in tokenize(text) if token.kind == "name"}
