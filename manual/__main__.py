"""Bring the generated parts of docs/ up to date."""

import argparse
from pathlib import Path

from manual import DOCS
from manual.pictures import redraw, sources
from manual.reference import kept_pages


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m manual", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("reference", help="write the pages of the problems and of the case keys")
    pictures = commands.add_parser("pictures", help="follow pages, and keep their pictures")
    pictures.add_argument("pages", nargs="*", type=Path, help="by default all that have pictures")
    arguments = parser.parse_args()
    if arguments.command == "reference":
        for path, text in kept_pages().items():
            path.write_text(text, encoding="utf-8")
    else:
        for page in arguments.pages or filter(sources, sorted(DOCS.rglob("*.md"))):
            redraw(page.resolve())


if __name__ == "__main__":
    main()
