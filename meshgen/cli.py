"""The `meshgen` command. Each subcommand imports what it needs, so that help is instant."""

import argparse
import json
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from vemcommon.errors import InputError, unknown
from vemcommon.files import atomic_path, blaming, read_text

_FAMILY_OPTIONS = ("size", "cells", "domain", "seed", "spacing", "lloyd_steps", "seeds")
_PICTURES = (".png", ".pdf", ".svg")
_READS = "a mesh of Gmsh, VTK, MATLAB, Medit, Abaqus, Triangle, FreeFEM or others, by its extension"
_WRITES = ".npz, .vtu, .off or .mat"
_EXAMPLES = """examples:
  meshgen make hexagons --size 20 -o hexagons.npz
  meshgen make voronoi --cells 500 --domain l-shape -o l-shape.vtu
  meshgen info channel.msh
  meshgen convert channel.msh channel.mat
  meshgen plot channel.msh -o channel.png"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="meshgen",
        description="Make, inspect, convert and draw polygonal meshes.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Any, summary: str, reads: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(run.__name__.lstrip("_"), help=summary, description=summary)
        sub.set_defaults(run=run)
        if reads:
            sub.add_argument("file", type=Path, help=_READS)
            sub.add_argument(
                "--no-repair", dest="repair", action="store_false", help="take the mesh as it is"
            )
        return sub

    make = command(_make, "generate a mesh", reads=False)
    make.add_argument(
        "family",
        help="squares, distorted-squares, triangles, hexagons, nonconvex, composite or voronoi",
    )
    make.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=_WRITES)
    make.add_argument("--size", type=int, help="cells a side, for all families but voronoi")
    voronoi = make.add_argument_group("voronoi")
    voronoi.add_argument("--cells", type=int, help="the number of cells")
    voronoi.add_argument(
        "--domain",
        help="square (default), l-shape, slit, disk, annulus, WKT text, or a .wkt or .geojson file",
    )
    voronoi.add_argument("--seed", type=int, help="of the random numbers (default 0)")
    voronoi.add_argument("--spacing", metavar="EXPR", help="relative cell size, such as '0.1 + x'")
    voronoi.add_argument("--lloyd-steps", type=int, metavar="N", help="default 50; 0 with --seeds")
    voronoi.add_argument("--seeds", type=Path, metavar="FILE", help="your own seeds, 'x y' a line")

    info = command(_info, "print a mesh's size, boundary names, quality and repairs")
    info.add_argument("--json", action="store_true", help="print JSON")
    convert = command(_convert, "write a mesh in another format")
    convert.add_argument("output", type=Path, help=_WRITES)
    plot = command(_plot, "draw a mesh and its named boundaries")
    plot.add_argument(
        "-o", "--output", type=Path, help=".png, .pdf or .svg (default: a .png beside the mesh)"
    )
    return parser


def _save(mesh: Any, path: Path) -> None:
    from meshgen.storage import write

    write(mesh, path)
    print(f"wrote {path}: {mesh.n_cells:,} cells, {mesh.n_vertices:,} vertices")


def _make(arguments: argparse.Namespace) -> None:
    from meshgen.formats.streams import TextStream
    from meshgen.generators.catalog import make
    from meshgen.storage import writer

    writer(arguments.output)  # refuse a wrong extension before the work, not after
    given = vars(arguments)
    options = {name: given[name] for name in _FAMILY_OPTIONS if given[name] is not None}
    if arguments.seeds:
        stream = TextStream(read_text(arguments.seeds))
        with blaming(arguments.seeds):
            options["seeds"] = stream.rest().points()
    _save(make(arguments.family, **options), arguments.output)


def _convert(arguments: argparse.Namespace) -> None:
    from meshgen.storage import read, writer

    writer(arguments.output)
    _save(read(arguments.file, arguments.repair), arguments.output)


def _info(arguments: argparse.Namespace) -> None:
    from meshgen.regularity import quality
    from meshgen.storage import read_with_report

    mesh, repairs = read_with_report(arguments.file, arguments.repair)
    measures = quality(mesh)
    facts = {
        "cells": mesh.n_cells,
        "vertices": mesh.n_vertices,
        "edges": mesh.n_edges,
        "area": mesh.area,
        "h": mesh.h,
        "bounds": [*mesh.vertices.min(axis=0).tolist(), *mesh.vertices.max(axis=0).tolist()],
        "boundaries": {name: len(mesh.select(name)) for name in mesh.boundaries},
        "nonconvex_cells": int((~mesh.convex).sum()),
        "cells_not_star_shaped": int((measures.star_ratio == 0).sum()),
        **measures.summary(),
        "repairs": repairs,
    }
    if arguments.json:
        print(json.dumps(facts, indent=2))
        return
    for name, value in facts.items():
        print(f"{name.replace('_', ' '):23}{_text(value)}")


def _text(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{name} ({count:,} edges)" for name, count in value.items()]
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _plot(arguments: argparse.Namespace) -> None:
    from matplotlib.figure import Figure

    from meshgen.drawing import draw
    from meshgen.storage import read

    mesh = read(arguments.file, arguments.repair)
    output = arguments.output or arguments.file.with_suffix(".png")
    if output.suffix.lower() not in _PICTURES:
        raise unknown("picture format", output.suffix, _PICTURES)
    figure = Figure(figsize=(8, 8))
    ax = draw(mesh, figure.subplots(), names=True)
    ax.set_title(f"{arguments.file.name}: {mesh.n_cells:,} cells", parse_math=False)
    with atomic_path(output) as temporary:
        figure.savefig(temporary, dpi=200, bbox_inches="tight")
    print(f"wrote {output}")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 2 for refused input, and with 1 if the machine runs out of disk or memory."""
    logging.basicConfig(format="meshgen: %(message)s")
    try:
        arguments = _parser().parse_args(argv)
        arguments.run(arguments)
    except InputError as error:
        print(f"meshgen: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115 (Python flushes it on exit)
    except (OSError, MemoryError) as error:
        print(f"meshgen: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
