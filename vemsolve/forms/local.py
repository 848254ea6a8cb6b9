"""What a form returns: numbers, vectors or matrices for each cell of a batch."""

from dataclasses import dataclass, field
from typing import TypeAlias

from vemsolve.data import FloatArray
from vemsolve.errors import InputError

Blocks: TypeAlias = tuple[int | None, int | None]  # of the test and of the trial function


@dataclass(frozen=True, eq=False)
class Local:
    """Integrals by block: (cells,) with no block, (cells, N) with one, (cells, N, M) with two."""

    parts: dict[Blocks, FloatArray] = field(default_factory=dict)

    def accumulate(self, blocks: Blocks, values: FloatArray) -> None:
        self.parts[blocks] = self.parts[blocks] + values if blocks in self.parts else values

    def __add__(self, other: "Local") -> "Local":
        total = Local(dict(self.parts))
        for blocks, values in other.parts.items():
            total.accumulate(blocks, values)
        return total

    def __radd__(self, zero: int) -> "Local":
        return self if zero == 0 else NotImplemented  # so that sum() works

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
