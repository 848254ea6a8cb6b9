"""What a form returns: numbers, vectors or matrices for each cell of a batch."""

from dataclasses import dataclass, field
from typing import TypeAlias

from vemsolve.data import FloatArray
from vemsolve.errors import InputError

Blocks: TypeAlias = tuple[int | None, int | None]  # of the test and of the trial function
_UNWRAPPED = "only an integral can be added to an integral: wrap each term in cell.integral()"


@dataclass(frozen=True, eq=False)
class Local:
    """Integrals by block: (cells,) with no block, (cells, N) with one, (cells, N, M) with two.

    Matrices that are the same for all cells may come as one: (1, N, M).
    """

    parts: dict[Blocks, FloatArray] = field(default_factory=dict)

    def accumulate(self, blocks: Blocks, values: FloatArray) -> None:
        self.parts[blocks] = self.parts[blocks] + values if blocks in self.parts else values

    def __add__(self, other: "Local") -> "Local":
        if not isinstance(other, Local):
            raise InputError(_UNWRAPPED)
        total = Local(dict(self.parts))
        for blocks, values in other.parts.items():
            total.accumulate(blocks, values)
        return total

    def __radd__(self, zero: int) -> "Local":
        if not isinstance(zero, int) or zero:  # sum() starts from 0
            raise InputError(_UNWRAPPED)
        return self

    def __mul__(self, factor: float) -> "Local":
        if not isinstance(factor, int | float):
            raise InputError("only a number can scale an integral: put other factors inside it")
        return Local({blocks: factor * values for blocks, values in self.parts.items()})

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Local":
        return self * (1 / divisor)

    def __neg__(self) -> "Local":
        return self * -1

    def __sub__(self, other: "Local") -> "Local":
        return self + -other
