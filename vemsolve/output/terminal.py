"""What the command line shows: progress while it works, and the main figures at the end."""

import logging
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import partial
from time import perf_counter
from typing import Any

# A run that ends sooner than this many seconds needs no account of its progress in a log file.
_PATIENCE = 3.0


class _Handler(logging.Handler):
    """A record's `progress` is the share of a run in time that is done."""

    def __init__(
        self, step: Callable[[str, float | None], None], warn: Callable[[str], None]
    ) -> None:
        super().__init__(logging.INFO)
        self.step, self.warn = step, warn

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.warn(f"warning: {record.getMessage()}")
        else:
            self.step(record.getMessage(), getattr(record, "progress", None))


class _Bar:
    """The share done, with the time that the rest will take at the pace so far."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def __call__(self, done: float | None) -> str:
        if done is None:
            self._first = None
            return ""
        started, before = self._first = self._first or (perf_counter(), done)
        text = f"[{'#' * int(12 * done):-<12}] {done:4.0%}"
        if done > before:
            left = (perf_counter() - started) * (1 - done) / (done - before)
            text += f", {timedelta(seconds=round(min(left, 1e8)))} left"
        return f"{text}: "


def _to_stderr(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _live_handler(stack: ExitStack) -> _Handler:
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    bar = _Bar()
    display = stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=True))
    task = display.add_task("reading the case", total=None)
    return _Handler(
        lambda text, done: display.update(task, description=bar(done) + text), display.console.out
    )


def _plain_handler(quiet: bool) -> _Handler:
    started, shown, bar = 0.0, 0.0, _Bar()

    def step(text: str, done: float | None) -> None:
        nonlocal started, shown
        now, text = perf_counter(), bar(done) + text
        started = started or now
        if not quiet and now - started > _PATIENCE and (done is None or now - shown > _PATIENCE):
            shown = now
            _to_stderr(f"[{now - started:5.1f} s] {text}")

    return _Handler(step, _to_stderr)


def _show_once(handler: _Handler, shown: set[str], message: Warning | str, *origin: Any) -> None:
    """A library's warning without its source line, which tells a user nothing."""
    if str(message) not in shown:
        shown.add(str(message))
        handler.warn(f"warning: {message}")


@contextmanager
def progress(quiet: bool) -> Iterator[None]:
    """Show the log of both packages: a live line on a terminal, plain lines elsewhere."""
    with ExitStack() as stack:
        live = sys.stderr.isatty() and not quiet
        handler = _live_handler(stack) if live else _plain_handler(quiet)
        for logger in map(logging.getLogger, ("vemsolve", "meshgen")):
            stack.callback(logger.setLevel, logger.level)
            stack.callback(logger.removeHandler, handler)
            logger.setLevel(logging.INFO)
            logger.addHandler(handler)
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = partial(_show_once, handler, set())
        yield


def report(summary: Mapping[str, Any], readings: Mapping[str, str]) -> str:
    rows = main_figures(summary, readings)
    width = max(len(name) for name, _ in rows)
    lines = [f"  {name:{width}}  {value}" for name, value in rows]
    return "\n".join([summary["title"] or summary["problem"], *lines])


def main_figures(summary: Mapping[str, Any], readings: Mapping[str, str]) -> list[tuple[str, str]]:
    """The figures of a run that a reader looks for first."""
    rows = [(name, f"{summary[name]:,}") for name in ("order", "cells", "unknowns", "iterations")]
    if "series" in summary:
        rows.append(("steps", f"{summary['steps']:,} to t = {summary['t']:.6g}"))
    if "history" in summary:
        rows.append(("refinements", f"{len(summary['history']) - 1} (limit: {summary['stopped']})"))
        rows.append(("estimate", _figures(summary["history"][-1]["estimate"])))
    for name, error in summary["errors"].items():
        share = summary["errors"].get(f"{name}_relative")
        if not name.endswith("_relative"):
            rows.append(
                (f"error {name}", _figures(error) + (f" (relative {share:.3g})" if share else ""))
            )
    words = {"diagnostics": "", **readings, "integrals": "integral", "means": "mean"}
    for section, word in words.items():
        entries = summary.get(section, {}).items()
        rows += [(f"{word} {name}".lstrip(), _figures(value)) for name, value in entries]
    for probe in summary["probes"][:10]:
        values = (f"{name} {_figures(v)}" for name, v in probe.items() if name not in ("x", "y"))
        rows.append((f"at ({probe['x']:.12g}, {probe['y']:.12g})", ", ".join(values)))
    for path, own in summary.get("verification", {}).items():
        error = "unknown" if own["error"] is None else f"{own['error']:.1g}"
        digits = f"{own['digits']} digit{'s' * (own['digits'] != 1)}"
        rows.append((f"verified {path}", f"{_figures(own['value'])} ± {error} ({digits})"))
    return rows


def _figures(value: float | list[float] | None) -> str:
    if isinstance(value, list):
        return f"({', '.join(map(_figures, value))})"
    return "none" if value is None else f"{value:.6g}"
