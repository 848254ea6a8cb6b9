"""Units on the axes of pictures, for problems whose fields have them."""

import math

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter

from vemsolve.cases.case import Case

_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}


def with_unit(axis: Axis, label: str, unit: str, size: float) -> None:
    """Label an axis, and number it in the multiple of the unit that suits values of this size."""
    power = 3 * math.floor(math.log10(size) / 3) if 0 < size < math.inf else 0
    power = 0 if power == -3 and size >= 0.1 else power
    if power in _PREFIXES and power:
        axis.set_major_formatter(FuncFormatter(lambda value, _: _number(value / 10.0**power)))
    axis.set_label_text(f"{label} ({_PREFIXES.get(power, '')}{unit})")


def _number(value: float) -> str:
    return f"{round(value, 9) + 0.0:.10g}".replace("-", "−")


def _has_units(case: Case) -> bool:
    return any(field.unit for field in case.fields.values())


def label_units(case: Case, name: str, ax: Axes) -> None:
    """Give a picture of the mesh or of a field its units. A problem that has any is in metres."""
    if not _has_units(case):
        return
    size = max(map(abs, (*ax.get_xlim(), *ax.get_ylim())))
    with_unit(ax.xaxis, "$x$", "m", size)
    with_unit(ax.yaxis, "$y$", "m", size)
    unit = case.fields[name].unit if name in case.fields else ""
    for bar in ax.child_axes if unit else ():
        axis = bar.yaxis if bar.get_ylabel() else bar.xaxis
        with_unit(axis, axis.get_label_text(), unit, max(map(abs, axis.get_view_interval())))


def reading_unit(case: Case, path: str) -> str:
    """The unit of a reading such as `currents.pore` or `probes.0.potential`, if it is known."""
    key, *steps = path.split(".")
    if key == "currents" and _has_units(case):
        return "A" if case.axisymmetric else "A/m"
    is_probe = key == "probes" and len(steps) > 1 and steps[1] in case.fields
    return case.fields[steps[1]].unit if is_probe else ""
