"""A script gets its task as JSON on standard input, and its outputs as arguments."""

import json
import logging
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vemsolve.errors import InputError, SolveError

Task = dict[str, Any]


def run_job(main: Callable[[Task, list[Path]], None]) -> None:
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    for package in ("vemcommon", "meshgen", "vemsolve", "workflow"):
        logging.getLogger(package).setLevel(logging.INFO)
    try:
        with staged([Path(argument) for argument in sys.argv[1:]]) as outputs:
            main(json.load(sys.stdin), outputs)
    except (InputError, SolveError, OSError) as error:
        print(f"error: {error}", *getattr(error, "__notes__", ()), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit("interrupted")


@contextmanager
def staged(outputs: list[Path]) -> Iterator[list[Path]]:
    """Paths to write in place of the outputs, with their final names. Only a full set is kept."""
    if not outputs:
        yield []
        return
    # The same folder at each attempt, so that what a killed job leaves goes with the next.
    folder = outputs[0].with_name(f".{outputs[0].name}.unfinished")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        written = [folder / output.name.removesuffix(".draft") for output in outputs]
        yield written
        for file, output in zip(written, outputs, strict=True):
            file.replace(output)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
