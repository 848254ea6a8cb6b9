import re
import shutil

import pytest

from manual import DOCS, ROOT
from manual.pictures import MOST_BYTES, sources
from manual.shell import run_or_rehearse
from manual.snippets import blocks, follow, is_shown

# The tests of the commands and of the workflow follow these pages, and check more than they show.
FOLLOWED_ELSEWHERE = {"cases", "meshes", "formats", "papers"}
QUICK = {"python", "forms", "plugins", "time", "virtual-elements", "commands", "first-case"}
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.stem, marks=[] if page.stem in QUICK else pytest.mark.slow)
        for page in PAGES
        if blocks(page) and page.stem not in FOLLOWED_ELSEWHERE
    ],
)
def test_a_page_does_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    follow(page, run_or_rehearse, quick=True)


@pytest.mark.parametrize(
    "text",
    [
        "```python\n1 + 1  # ≈ 3\n```",
        "```python\n1.01  # ≈ 1 ± 0.001\n```",
        "```python\nprint('flux 1.1')\n```\n```text\nflux 1.0\n```",
        "```python\nprint('warning: unshown')\n```",
        "```sh\nvemsolve run missing.yaml\n```",
    ],
)
def test_a_page_that_is_wrong_fails(text, tmp_path):
    (tmp_path / "page.md").write_text(text, encoding="utf-8")
    with pytest.raises(AssertionError):
        follow(tmp_path / "page.md", run_or_rehearse)


def test_shown_output_may_skip_lines_and_round_off():
    printed = "title\n  unknowns  1,792\n  error 3e-15\n  force (-0.50001, 2)"
    assert is_shown("unknowns 1,790\nerror 1e-16\nforce (-0.5, …", printed)
    assert not is_shown("force (0.5, 2)", printed)
    assert not is_shown("error 0\ntitle", printed)


def test_the_gallery_has_every_example():
    gallery = (DOCS / "gallery.md").read_text("utf-8")
    examples = {
        path.name for path in (ROOT / "examples").iterdir() if path.suffix in (".yaml", ".py")
    }
    assert examples - set(re.findall(r"\]\(\.\./examples/(.*?)\)", gallery)) == set()


def test_every_picture_is_small_and_can_be_drawn_again():
    drawn = {picture.resolve() for page in PAGES for picture in sources(page)}
    of_verdicts = re.findall(r"\]\((images/.*?)\)", (DOCS / "verdicts.md").read_text("utf-8"))
    pictures = set((DOCS / "images").iterdir())
    assert pictures == drawn | {DOCS / name for name in of_verdicts}
    assert [path.name for path in pictures if path.stat().st_size >= MOST_BYTES] == []
