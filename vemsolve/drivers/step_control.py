"""The settings of a run in time, and the size of a step's error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError

MAX_STEPS = 1_000_000
# Chosen steps are no longer than the run over this, lest they pass over a pulse in the data.
FEWEST_CHOSEN = 20
TOLERANCES = 1e-10, 0.1
# A field is measured by how much it has changed, but by no less than this share of its size.
LEAST_CHANGE = 1e-2
# An error of this share of the whole state is round-off, in whichever field.
NOISE = 1e-9


@dataclass(frozen=True)
class Schedule:
    """From 0 to `end` in `count` equal intervals, which a `tolerance` halves as it needs."""

    end: float
    step: float | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            given = value is not None or name == "end"
            if given and not (isinstance(value, Real) and 1e-100 < float(value) < 1e100):
                raise InputError(f"{name} must be a positive number, but is {value!r}")
        if self.step is None and self.tolerance is None:
            raise InputError("give a step, or a tolerance by which the steps are chosen")
        if self.step and self.end / self.step > MAX_STEPS:
            raise InputError(
                f"end / step gives {self.end / self.step:.3g} steps; at most {MAX_STEPS:,}. "
                "Take a longer step, or a tolerance"
            )
        if self.tolerance and not TOLERANCES[0] <= self.tolerance <= TOLERANCES[1]:
            low, high = TOLERANCES
            raise InputError(f"tolerance must lie in [{low}, {high}], but is {self.tolerance}")

    @property
    def count(self) -> int:
        return math.ceil(self.end / self.step * (1 - 1e-9)) if self.step else FEWEST_CHOSEN


class Yardstick:
    """Measures errors against the change of each field so far, so that neither its unit nor its
    offset matters. `groups` are the places of the fields that have a mass."""

    def __init__(self, groups: Sequence[slice], initial: FloatArray) -> None:
        self.groups, self._initial = groups, initial
        self.scales = np.zeros(len(groups))

    def include(self, state: FloatArray) -> None:
        change = state - self._initial
        sizes = [max(_norm(change[g]), LEAST_CHANGE * _norm(state[g])) for g in self.groups]
        self.scales = np.maximum(self.scales, sizes)

    def share(
        self, error: FloatArray, tolerance: float, state: FloatArray, weights: FloatArray
    ) -> float:
        """The error over what the tolerance allows, in the worst field."""
        noise = NOISE * _norm(weights * state)
        shares = [
            _norm(error[group]) / (tolerance * scale)
            for group, scale in zip(self.groups, self.scales, strict=True)
            if scale and _norm(weights[group] * error[group]) > noise * min(1, 1e4 * tolerance)
        ]
        return max(shares, default=0.0)


def _norm(vector: FloatArray) -> float:
    return float(np.linalg.norm(vector))
