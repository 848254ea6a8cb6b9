"""The `vemsolve` command. Each subcommand imports what it needs, so that --help is instant."""

import argparse
import atexit
import gc
import io
import json
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vemcommon.errors import InputError
from vemcommon.files import atomic_path
from vemsolve.errors import SolveError
from vemsolve.problems.registry import BUILT_IN

if TYPE_CHECKING:
    from vemsolve.cases.case import Case


def _load(arguments: argparse.Namespace) -> "tuple[Case, Path]":
    from vemsolve.cases.document import read_yaml
    from vemsolve.cases.load import load_case
    from vemsolve.output.folders import check_writable

    overrides: dict[str, Any] = {}
    for setting in arguments.set:
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, as in mesh.size=40, not {setting!r}")
        *sections, last = key.strip().split(".")
        level = overrides
        for section in sections:
            if not isinstance(level.get(section), dict):
                level[section] = {}
            level = level[section]
        level[last] = read_yaml(text, f"--set {key}")[0]
    case = load_case(arguments.case, overrides, arguments.plugin)
    folder = arguments.output or Path(f"{arguments.case.stem}-{arguments.command}")
    check_writable(folder)
    return case, folder


@contextmanager
def _uncollected(arguments: argparse.Namespace) -> Iterator[None]:
    """Imports make many objects and no garbage. Searching them for cycles, again and again and
    once more at the exit, would take a sixth of a short run."""
    if not arguments.owns_process:
        yield
        return
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _run(arguments: argparse.Namespace) -> int:
    from vemcommon.threads import thread_count
    from vemsolve.output.terminal import progress, report

    with progress(arguments.quiet):
        with _uncollected(arguments):
            case, folder = _load(arguments)
            from vemsolve.output.result import run

            if arguments.pictures:
                import_module("vemsolve.output.pictures")
        checkpoints, failure = folder / ".resume", None
        try:
            result = run(case, verify=arguments.verify, checkpoints=checkpoints)
        except SolveError as error:
            if error.result is None:
                raise
            result, failure = error.result, error
        processes = thread_count() if arguments.owns_process else 1
        files = result.save(folder, arguments.pictures, processes)
        if case.time:
            shutil.rmtree(checkpoints)
        if failure:
            raise SolveError(f"{failure}. The steps so far are in {folder}")
    if not arguments.quiet:
        print(report(result.summary, case.definition.READINGS))
        print(f"Wrote {folder}: {', '.join(file.name for file in files)}")
    return 0


def _study(arguments: argparse.Namespace) -> int:
    from vemsolve.output.terminal import progress

    with progress(arguments.quiet):
        case, folder = _load(arguments)
        from vemsolve.output.study import save_study

        markdown, files = save_study(case, folder)
    if not arguments.quiet:
        print(f"{markdown}\nWrote {folder}: {', '.join(files)}")
    return 0


def _new(arguments: argparse.Namespace) -> int:
    from vemsolve.cases.starter import starter
    from vemsolve.problems.registry import find_problem, load_plugins

    name, path = arguments.problem or "", arguments.output
    if name.lower().endswith((".yaml", ".yml")):
        name, path = "", Path(name)
    first = next(iter(load_plugins(arguments.plugin) or BUILT_IN))
    text = starter(find_problem(name or first, arguments.plugin))
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; name another file with -o")
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")
    print(f"Wrote {path}. Solve it with `vemsolve run`, or measure rates with `vemsolve study`.")
    return 0


def _schema(arguments: argparse.Namespace) -> int:
    from vemsolve.cases.editors import json_schema

    text = json.dumps(json_schema(arguments.plugin), indent=1) + "\n"
    if arguments.output is None:
        sys.stdout.write(text)
    else:
        with atomic_path(arguments.output) as temporary:
            temporary.write_text(text, encoding="utf-8")
    return 0


def _reproduce(arguments: argparse.Namespace) -> int:
    from vemsolve.reproduce import reproduce

    targets = list(takewhile(lambda word: not word.startswith("-"), arguments.others))
    extra = [word for word in arguments.others[len(targets) :] if word != "--"]
    return reproduce(targets, arguments.cores, arguments.output, extra, arguments.plugin)


def _cores(text: str) -> int:
    if text != "all" and not (text.isdecimal() and int(text)):
        raise argparse.ArgumentTypeError(f"expected a positive number or 'all', not {text!r}")
    return (os.cpu_count() or 1) if text == "all" else int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vemsolve",
        description="Solve PDEs with virtual elements on polygonal meshes.",
        epilog="Refused input exits with 2, a failed solve with 1.",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(action: Any, summary: str, output: str, **settings: Any) -> argparse.ArgumentParser:
        name = action.__name__.lstrip("_")
        sub = commands.add_parser(
            name,
            help=summary,
            description=f"{summary}.".capitalize(),
            allow_abbrev=False,
            **settings,
        )
        sub.set_defaults(action=action)
        kind = "FILE" if name in ("new", "schema") else "DIR"
        sub.add_argument("-o", "--output", type=Path, metavar=kind, help=output)
        return sub

    new = command(_new, "write a commented case file to start from", "default: case.yaml")
    new.add_argument("problem", nargs="?", metavar="PROBLEM", help=", ".join(BUILT_IN))
    new.set_defaults(output=Path("case.yaml"))
    run = command(_run, "solve a case; save its summary, fields and pictures", "default: CASE-run")
    study = command(_study, "solve a case for many meshes, orders or values", "default: CASE-study")
    for sub in (run, study):
        sub.add_argument("case", type=Path, metavar="CASE.yaml")
        sub.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="override a key of the file, as in --set mesh.size=40; may be repeated",
        )
        sub.add_argument("-q", "--quiet", action="store_true", help="show only warnings and errors")
    run.add_argument(
        "--verify",
        action="store_true",
        help="solve again, finer, and give each probe, flux and force an error estimate",
    )
    run.add_argument("--no-pictures", dest="pictures", action="store_false", help="draw nothing")
    schema = command(
        _schema, "print the case files' schema for editors", "default: standard output"
    )
    reproduce = command(
        _reproduce,
        "regenerate the papers' tables, figures and verdicts",
        "the folder to work in; default: the current one",
        usage="vemsolve reproduce [TARGET ...] [--cores N] [-o DIR] [OPTION ...]",
        epilog="A target is a paper (brinkman), an item (electrokinetics_table1), tables, figures "
        "or report. Other options go to Snakemake, as in --config size=quick.",
    )
    reproduce.add_argument(
        "-c", "--cores", type=_cores, metavar="N", help="default: a profile's, or all"
    )
    reproduce.set_defaults(output=Path())
    for sub in (new, run, study, schema, reproduce):
        sub.add_argument(
            "--plugin",
            action="append",
            default=[],
            metavar="FILE.py",
            help="run this Python file, which defines a problem of your own; may be repeated",
        )
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a title may not fit the console's encoding
    parser = _parser()
    arguments, others = parser.parse_known_args(argv)
    if others and arguments.command != "reproduce":
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    arguments.others, arguments.owns_process = others, argv is None
    if arguments.version:
        from importlib.metadata import version

        print(f"vemsolve {version('vemsolve')}")
        return 0
    if arguments.command is None:
        parser.print_help()
        return 2
    try:
        return arguments.action(arguments)
    except InputError as error:
        status, message = 2, str(error)
    except SolveError as error:
        status, message = 1, f"the solve failed: {error}"
    except MemoryError:
        status, message = 1, "out of memory; take a coarser mesh or a lower order"
    except OSError as error:
        status, message = 1, f"cannot write the results: {error.strerror or error}"
    except KeyboardInterrupt:
        status, message = 130, "interrupted"
    print(f"vemsolve: error: {message}", file=sys.stderr)
    return status
