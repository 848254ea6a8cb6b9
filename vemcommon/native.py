"""Small C kernels, compiled at first use and kept like byte code. NumPy stands in without them."""

import ctypes
import hashlib
import logging
import os
import platform
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

logger = logging.getLogger(__name__)

_FLAGS = (
    "-O2",
    "-ftree-vectorize",
    "-ffp-contract=fast",
    "-std=gnu11",
    "-shared",
    "-fPIC",
    "-fno-math-errno",
)


def kernel(source: Path, *definitions: str) -> ctypes.CDLL | None:
    """The compiled source, or None if no compiler can make it or VEMSOLVE_KERNELS is 0."""
    return None if os.environ.get("VEMSOLVE_KERNELS") == "0" else _load(source, definitions)


def call(function: Any, *arguments: Any) -> int:
    """Call a kernel's function with arrays as pointers and integers as 64 bits wide.

    The interpreter's lock is released meanwhile.
    """
    return function(*map(_argument, arguments))


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return ctypes.c_void_p(value.ctypes.data)
    return ctypes.c_int64(int(value)) if isinstance(value, int | np.integer) else value


@cache
def _load(source: Path, definitions: tuple[str, ...]) -> ctypes.CDLL | None:
    flags = [*_FLAGS, *_vector_flags(), *(f"-D{definition}" for definition in definitions)]
    # Unlike machines may share a folder, as on a cluster.
    recipe = repr((source.read_bytes(), flags, sys.platform, platform.machine()))
    name = f"{source.stem}-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}.so"
    home = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache")
    for folder in (source.parent / "__pycache__", home / "vemsolve"):
        try:
            library = folder.expanduser() / name
            if not library.exists():
                _compile(source, flags, library)
            return ctypes.CDLL(str(library))
        except (OSError, RuntimeError, ValueError, subprocess.SubprocessError) as error:
            logger.debug("no kernel from %s in %s: %s", source.name, folder, error)
    return None


def _compile(source: Path, flags: list[str], library: Path) -> None:
    library.parent.mkdir(parents=True, exist_ok=True)
    compiler = shlex.split(os.environ.get("CC") or "cc")
    with TemporaryDirectory(dir=library.parent) as scratch:
        made = Path(scratch) / library.name
        command = [*compiler, *flags, str(source), "-o", str(made)]
        subprocess.run(command, check=True, capture_output=True, timeout=120)
        made.replace(library)


def _vector_flags() -> tuple[str, ...]:
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    present = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    return ("-mavx2", "-mfma") if "X86_V3" in present or {"AVX2", "FMA3"} <= present else ()
