"""Figures scaled down for a page."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from vemcommon.files import atomic_path

_PAGE_BOX, _MANUAL_BOX = (1400, 1100), (900, 700)


@dataclass(frozen=True)
class Embedded:
    source: str
    width: int
    height: int


def _scaled(path: Path, box: tuple[int, int]) -> Image.Image:
    with Image.open(path) as original:
        picture = Image.new("RGB", original.size, "white")
        layer = original.convert("RGBA")
    picture.paste(layer, mask=layer)
    picture.thumbnail(box, Image.Resampling.LANCZOS)
    return picture


def embedded(path: Path) -> Embedded:
    picture, stream = _scaled(path, _PAGE_BOX), io.BytesIO()
    picture.save(stream, "WEBP", quality=78, method=2)
    data = base64.b64encode(stream.getvalue()).decode("ascii")
    return Embedded(f"data:image/webp;base64,{data}", *picture.size)


def save_small(source: Path, target: Path) -> None:
    picture = _scaled(source, _MANUAL_BOX).quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2)
    with atomic_path(target) as temporary:
        picture.save(temporary, optimize=True)
