"""Warnings: sentences that say why an answer may be wrong, and what to do about it."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# The open collections, and whether warnings are logged too.
_state: ContextVar[tuple[tuple[list[str], ...], bool]] = ContextVar("state", default=((), True))


def warn(sentence: str, logger: str = "vemsolve") -> None:
    """Say that the answer being computed may be wrong.

    The sentence is logged once, and kept in the solution's `warnings` and in its files.

    Args:
        sentence: The cause and the remedy.
        logger: The name of the logger.
    """
    collections, logged = _state.get()
    if logged and not any(sentence in collection for collection in collections):
        logging.getLogger(logger).warning("%s", sentence)
    for collection in collections:
        if sentence not in collection:
            collection.append(sentence)


@contextmanager
def collected_warnings(withheld: bool = False) -> Iterator[list[str]]:
    """A list that gains the warnings of the block, each once. `withheld` ones go nowhere else."""
    collection: list[str] = []
    outer, logged = ((), False) if withheld else _state.get()
    token = _state.set(((*outer, collection), logged))
    try:
        yield collection
    finally:
        _state.reset(token)


def kind_of(sentence: str) -> str:
    """Equal for warnings that differ in their figures only."""
    return re.sub(r"-?\d[\d.,]*(e[-+]?\d+)?", "", sentence)
