"""Fuzz the reading of case files: python -m fuzz.cases --seconds 600"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import meshgen
from fuzz import expressions
from fuzz.harness import fuzz
from meshgen.mesh import Mesh
from vemsolve.cases.load import load_case
from vemsolve.cases.posing import make_problem
from vemsolve.cases.readings import check_readings

ROOT = Path(__file__).parents[1]
WORDS = [
    *expressions.WORDS[-20:],
    *(
        rb"{ } [ ] [] {} : , - ? | > # % @ ` ' \" \U \x ~ null true .inf .nan --- ... &a *a <<: "
        rb"!!python/object ! all slip outflow {flux:0} [[1,0],[0,1]] [0,0] x version: adapt: 1:"
    ).split(),
    *(b"\n", b"\n  ", b"\t", b": ", b"\n- ", b'"', b"\xff\xfe", b"\xef\xbb\xbf", b'"\\ud800"'),
    *(b'"\\UFFFFFFFF"', b"{flux: 1}", b"%YAML 1.1\n---\n", b"&a [*a]", b"{<<: *a}"),
]


def target(path: Path, mesh: Mesh, data: bytes) -> None:
    """All that precedes the solve, on a fixed mesh, since a valid case may ask for a huge one."""
    path.write_bytes(data)
    case = load_case(path)
    make_problem(case, mesh)
    check_readings(case, mesh)


if __name__ == "__main__":
    patterns = ("examples/*.yaml", "vemsolve/problems/*/starter.yaml", "tests/data/*.yaml")
    files = sorted(file for pattern in patterns for file in ROOT.glob(pattern))
    # Without comments, where a mutation changes nothing.
    seeds = [
        b"\n".join(line for line in file.read_bytes().splitlines() if b"#" not in line[:3])
        for file in files
    ]
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(
            fuzz(partial(target, Path(folder) / "case.yaml", meshgen.squares(2)), seeds, WORDS)
        )
