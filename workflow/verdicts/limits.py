"""Samples held against what a claim expects, within its tolerance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from workflow.verdicts.claims import Expectation, Tolerance
from workflow.verdicts.evidence import Evidence
from workflow.verdicts.samples import Sample
from workflow.verdicts.wording import fixed, sentence, significant, span, stated

# A value on a limit must not fall outside it by the round-off of the limit itself.
_SLACK = 1e-12


def _written(level: float | str) -> str:
    return level if isinstance(level, str) else stated(level)


def _at_order(level: float | str, order: float) -> float:
    return order + float(level[1:].replace(" ", "") or 0) if isinstance(level, str) else level


def expected(expectation: Expectation) -> str:
    near, low, high = expectation.near, expectation.at_least, expectation.at_most
    if near is not None:
        return _written(near)
    if low is not None and high is not None:
        return f"between {_written(low)} and {_written(high)}"
    return f"at least {_written(low)}" if low is not None else f"at most {_written(high or 0)}"


def extent(tolerance: Tolerance) -> str:
    """The tolerance as a table shows it."""
    if tolerance.factor is not None:
        return f"factor {stated(tolerance.factor)}"
    return f"±{stated(tolerance.absolute)}" if tolerance.absolute else "sharp"


def allowed(tolerance: Tolerance) -> str:
    """The tolerance with its reason."""
    if tolerance.factor is not None:
        size = f"The tolerance is a factor {stated(tolerance.factor)}"
    elif tolerance.absolute:
        size = f"The tolerance is {stated(tolerance.absolute)}"
    else:
        size = "The limit is sharp"
    return sentence(f"{size}: {tolerance.because}")


@dataclass(frozen=True)
class Comparison:
    samples: Sequence[Sample]
    expectation: Expectation
    tolerance: Tolerance
    evidence: Evidence

    def _level(self, level: float | str | None, sample: Sample) -> float | None:
        order = self.evidence.paper.runs[sample.run].label.order
        return None if level is None else _at_order(level, _at_order(self.evidence.held_to, order))

    def _targets(self, sample: Sample) -> tuple[float | None, float | None]:
        wanted = self.expectation
        ends = (wanted.at_least, wanted.at_most) if wanted.near is None else (wanted.near,) * 2
        return self._level(ends[0], sample), self._level(ends[1], sample)

    def _widened(self, target: float, side: int) -> float:
        factor = self.tolerance.factor
        if factor is not None:
            return side * max(side * target * factor, side * target / factor)
        return target + side * (self.tolerance.absolute or 0)

    def _excess(self, sample: Sample, value: float) -> float:
        """How far the value lies beyond the nearer limit; negative inside."""
        excesses = [-math.inf]
        for side, target in zip((-1, 1), self._targets(sample), strict=True):
            if target is not None:
                limit = self._widened(target, side)
                if self.tolerance.factor and limit > 0 and value > 0:
                    excesses.append(side * math.log(value / limit) - _SLACK)
                else:
                    excesses.append(side * (value - limit) - _SLACK * abs(limit))
        return max(excesses)

    @property
    def misses(self) -> list[Sample]:
        return [sample for sample in self.samples if self._excess(sample, sample.value) > 0]

    @property
    def misfit(self) -> float:
        return max(self._excess(sample, sample.value) for sample in self.samples)

    @property
    def gap(self) -> str:
        """Why nothing can be concluded, if that is so."""
        for sample in (sample for sample in self.samples if math.isnan(sample.value)):
            return f"The runs give no {sample.what} for {self._where(sample)}."
        return "" if self.samples else "No run that was made has values to compare."

    def _text(self, value: float) -> str:
        """To a tenth of the tolerance, or without one a hundredth of what is expected."""
        if self.samples[0].counted:
            return fixed(value, 0)
        targets = [abs(target) for target in self._targets(self.samples[0]) if target is not None]
        scale = self.tolerance.absolute or max(targets) / 10 or 0.01
        if self.tolerance.factor is not None or abs(value) > 100 * max(*targets, scale):
            return significant(value)
        return fixed(value, min(max(1 - math.floor(math.log10(scale)), 0), 12))

    @property
    def range(self) -> str:
        values = [sample.value for sample in self.samples]
        return span(self._text(min(values)), self._text(max(values)))

    def _where(self, sample: Sample) -> str:
        return self.evidence.describe(sample.run, sample.level)

    @property
    def worst(self) -> Sample:
        """Chosen by rounded values, so that round-off does not decide between equals."""
        return max(
            self.misses or self.samples,
            key=lambda sample: self._excess(sample, float(f"{round(sample.value, 9):.5g}")),
        )

    @property
    def statement(self) -> str:
        worst, count, misses = self.worst, len(self.samples), len(self.misses)
        quoted = f"the {worst.what} is {self._text(worst.value)} ({self._where(worst)})"
        wanted = f"{expected(self.expectation)} is expected"
        if count == 1:
            return sentence(f"{quoted}, where {wanted}")
        if len({sample.what for sample in self.samples}) == 1 and misses in (0, count):
            tally = " No value is within the tolerance." * bool(misses)
            return sentence(f"the {worst.what} is {self.range}, where {wanted}") + tally
        if not misses:
            return f"All {count} values pass. At worst {quoted}, where {wanted}."
        tally = f"{misses} of {count} values {'misses' if misses == 1 else 'miss'}"
        tally += f"; they run from {self.range}." if " to " in self.range else "."
        return f"{sentence(f'{quoted}, where {wanted}')} {tally}"
