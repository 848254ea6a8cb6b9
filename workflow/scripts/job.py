"""A script gets its task as JSON on standard input, and its outputs as arguments."""

import json
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vemsolve.errors import InputError, SolveError
from workflow.recovery import staged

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
