"""The generated pages that are kept in the checkout, so that they can be read without the site."""

from pathlib import Path

from manual import DOCS
from manual.keys import keys_page
from manual.problems import problems_page


def kept_pages() -> dict[Path, str]:
    folder = DOCS / "reference"
    return {folder / "problems.md": problems_page(), folder / "keys.md": keys_page()}
