"""A field's snapshots as a GIF."""

import io
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from vemsolve.cases.run import Run
from vemsolve.output.pictures import draw_field, field_figure, trim_of
from vemsolve.output.plots import color_limits
from vemsolve.output.style import style, wrapped_title

MAX_FRAMES = 200
_DPI = 130

_log = logging.getLogger(__name__)


def save_animation(run: Run, name: str, folder: Path) -> None:
    """A colour means the same in all frames, which are drawn one at a time."""
    _log.info("animating the %s", name.replace("_", " "))
    count = len(run.snapshots)
    chosen = np.linspace(0, count - 1, min(count, MAX_FRAMES)).round().astype(int)
    limits = color_limits((run.snapshots[index][1][name] for index in chosen), trim_of(run, name))

    def frames() -> Iterator[Image.Image]:
        box = None
        for t, solution in (run.snapshots[index] for index in chosen):
            figure, ax = field_figure(solution.mesh)
            draw_field(solution[name], name, ax, limits=limits)
            ax.set_title(f"{wrapped_title(run.case.title)}\nt = {t:.4g}".lstrip())
            box = box or figure.get_tightbbox().padded(0.06)
            figure.savefig(stream := io.BytesIO(), format="png", dpi=_DPI, bbox_inches=box)
            yield Image.open(stream).convert("RGB")

    rest, pause = frames(), int(np.clip(5000 / len(chosen), 40, 250))
    with style():
        path = folder / f"{name}.gif"
        next(rest).save(path, save_all=True, append_images=rest, duration=pause, loop=0)
