"""The one exception by which input is refused."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used; the message names the cause."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The refusal of a name, with the nearest valid spelling and all valid ones."""
    choices = list(known)
    nearest = get_close_matches(str(name), choices, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return InputError(f"unknown {what} {name!r}{hint}; choose from: {', '.join(choices) or 'none'}")
