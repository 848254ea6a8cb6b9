"""Sizes past which input is refused. All lie well above real use."""

from numbers import Integral

from vemcommon.errors import InputError

MAX_CELLS = 20_000_000
MAX_VERTICES = 3 * MAX_CELLS
MAX_CELL_VERTICES = 1_000
MAX_POINTS = 500_000  # of a shape, and of all that are cut into a mesh at once
MAX_SHAPES = 10_000  # regions, curves, or holes of one shape
MAX_NESTING = 4  # holes within holes
MAX_SLICES = 400  # wall layers within one cell
THINNEST_LAYER = 1e-9  # of the mesh's diameter
# Fourth powers of lengths must neither overflow nor vanish.
MAX_COORDINATE = 1e30
MIN_EXTENT = 1e-30


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """`value` as an int, if it is a whole number in the given range."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise InputError(f"{name} must lie between {least:,} and {most:,}, not {int(value):,}")
    return int(value)
