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
  meshgen make squares --size 20 --region "core={circle: [0.5, 0.5, 0.2]}" -o core.npz
  meshgen layers channel.msh --layers walls 1e-4 1.3 -o layered.npz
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
        type=_shape,
        metavar="SHAPE",
        help="square (default), l-shape, slit, disk, annulus, WKT text, a .wkt or .geojson file, "
        "'{rectangle: [x0, y0, x1, y1]}' or '{circle: [x, y, radius], holes: {NAME: SHAPE}}'",
    )
    voronoi.add_argument("--seed", type=int, help="of the random numbers (default 0)")
    voronoi.add_argument("--spacing", metavar="EXPR", help="relative cell size, such as '0.1 + x'")
    voronoi.add_argument("--lloyd-steps", type=int, metavar="N", help="default 50; 0 with --seeds")
    voronoi.add_argument("--seeds", type=Path, metavar="FILE", help="your own seeds, 'x y' a line")

    cut = command(_cut, "cut regions and inner curves into a mesh")
    layers = command(_layers, "add thin cells along a mesh's walls")
    for sub in (cut, layers):
        sub.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=_WRITES)
    for sub in (make, cut):
        for flag, value, text in (
            ("--region", "NAME=SHAPE", "cells follow the shape, given like a domain; repeatable"),
            ("--curve", "NAME=LINE", "edges follow the WKT LINESTRING, or its file; repeatable"),
        ):
            sub.add_argument(flag, type=_named, action="append", metavar=value, help=text)
    for sub in (make, layers):
        sub.add_argument(
            "--layers",
            nargs=3,
            action="append",
            required=sub is layers,
            metavar=("WHERE", "FIRST", "GROWTH"),
            help="layers from the thickness FIRST along WHERE, such as top,bottom; repeatable",
        )

    info = command(_info, "print a mesh's size, names, quality and repairs")
    info.add_argument("--json", action="store_true", help="print JSON")
    convert = command(_convert, "write a mesh in another format")
    convert.add_argument("output", type=Path, help=_WRITES)
    plot = command(_plot, "draw a mesh with its regions and named edges")
    plot.add_argument(
        "-o", "--output", type=Path, help=".png, .pdf or .svg (default: a .png beside the mesh)"
    )
    return parser


def _shape(text: str) -> Any:
    """A mapping is written as in a case file; all else, GeoJSON too, is left to the loader."""
    if not text.lstrip().startswith("{") or '"type"' in text:
        return text
    import yaml

    try:
        return yaml.safe_load(text)
    except (yaml.YAMLError, RecursionError, ValueError):
        raise argparse.ArgumentTypeError(f"cannot read the shape {text!r:.80}") from None


def _named(text: str) -> tuple[str, Any]:
    name, equals, shape = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected a name, '=' and a shape, not {text!r:.80}")
    return name.strip(), _shape(shape.strip())


def _cuts(arguments: argparse.Namespace) -> dict[str, Any]:
    cuts = {"regions": arguments.region or [], "curves": arguments.curve or []}
    for kind, pairs in cuts.items():
        names = [name for name, _ in pairs]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two {kind} are named {twice[0]!r}")
    return {kind: dict(pairs) for kind, pairs in cuts.items()}


def _with_layers(mesh: Any, arguments: argparse.Namespace) -> Any:
    from meshgen.generators.layers import add_layers

    for where, *texts in arguments.layers or ():
        try:
            first, growth = map(float, texts)
        except ValueError:
            raise InputError(
                f"FIRST and GROWTH must be numbers, not {' and '.join(texts)}"
            ) from None
        names = where if where in mesh.boundaries else [name.strip() for name in where.split(",")]
        mesh = add_layers(mesh, names, first, growth)
    return mesh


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
    mesh = make(arguments.family, **options, **_cuts(arguments))
    _save(_with_layers(mesh, arguments), arguments.output)


def _cut(arguments: argparse.Namespace) -> None:
    from meshgen.generators.cutting import cut

    if not arguments.region and not arguments.curve:
        raise InputError("give a --region or a --curve to cut along")
    _save(cut(_source(arguments), **_cuts(arguments)), arguments.output)


def _layers(arguments: argparse.Namespace) -> None:
    _save(_with_layers(_source(arguments), arguments), arguments.output)


def _convert(arguments: argparse.Namespace) -> None:
    _save(_source(arguments), arguments.output)


def _source(arguments: argparse.Namespace) -> Any:
    from meshgen.storage import read, writer

    writer(arguments.output)
    return read(arguments.file, arguments.repair)


def _info(arguments: argparse.Namespace) -> None:
    from meshgen.regularity import quality
    from meshgen.storage import read_with_report

    mesh, repairs = read_with_report(arguments.file, arguments.repair)
    measures = quality(mesh)
    facts: dict[str, Any] = {
        "cells": mesh.n_cells,
        "vertices": mesh.n_vertices,
        "edges": mesh.n_edges,
        "area": mesh.area,
        "h": mesh.h,
        "bounds": [*mesh.vertices.min(axis=0).tolist(), *mesh.vertices.max(axis=0).tolist()],
        "boundaries": {name: len(mesh.select(name)) for name in mesh.boundaries},
        "regions": {name: len(cells) for name, cells in mesh.regions.items()},
        "cell_data": list(mesh.cell_data),
        "circles": [list(circle) for circle in mesh.circles],
        "nonconvex_cells": int((~mesh.convex).sum()),
        "cells_not_star_shaped": int((measures.star_ratio == 0).sum()),
        **measures.summary(),
        "repairs": repairs,
    }
    if arguments.json:
        print(json.dumps(facts, indent=2))
        return
    for kind, unit in (("boundaries", "edges"), ("regions", "cells")):
        facts[kind] = [f"{name} ({count:,} {unit})" for name, count in facts[kind].items()]
    facts["circles"] = [f"radius {r:.8g} about ({x:.8g}, {y:.8g})" for x, y, r in mesh.circles]
    for name, value in facts.items():
        print(f"{name.replace('_', ' '):23}{_text(value)}")


def _text(value: object) -> str:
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
