"""Warnings: sentences that say why an answer may be wrong, and what to do about it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collections: ContextVar[tuple[list[str], ...]] = ContextVar("collections", default=())


def warn(sentence: str, logger: str = "vemsolve") -> None:
    """Add a warning to every open collection, and log it unless one of them has it already."""
    collections = _collections.get()
    if not any(sentence in collection for collection in collections):
        logging.getLogger(logger).warning("%s", sentence)
    for collection in collections:
        if sentence not in collection:
            collection.append(sentence)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that gains the warnings of the block, each once."""
    collection: list[str] = []
    token = _collections.set((*_collections.get(), collection))
    try:
        yield collection
    finally:
        _collections.reset(token)
