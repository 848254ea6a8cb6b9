"""The pictures of the manual. Each one's title names the file that its page's commands write."""

import re
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from manual import ROOT
from manual.shell import run_or_rehearse
from manual.snippets import follow

_WIDTH = 900
MOST_BYTES = 100_000


def sources(page: Path) -> dict[Path, str]:
    """For each picture of the page, the file that it is a small copy of."""
    found = re.findall(r'!\[[^]]*\]\((\S+) "([^"]+)"\)', page.read_text("utf-8"))
    return {page.parent / picture: source for picture, source in found}


def redraw(page: Path) -> None:
    with TemporaryDirectory() as folder, chdir(folder):
        shutil.copytree(ROOT / "examples", "examples")
        follow(page, run_or_rehearse)
        for picture, source in sources(page).items():
            _shrink(Path(source), picture)


def _shrink(source: Path, picture: Path) -> None:
    with Image.open(source) as image:
        small = image.convert("RGB")
    small.thumbnail((_WIDTH, _WIDTH * 2 // 3), Image.Resampling.LANCZOS)
    for colours in (256, 128, 64):
        small.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=1).save(picture, optimize=True)
        if picture.stat().st_size < MOST_BYTES:
            break
