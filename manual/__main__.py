"""Bring the generated parts of docs/ up to date."""

import argparse

from manual.reference import kept_pages


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m manual", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("reference", help="write the pages of the problems and of the case keys")
    parser.parse_args()
    for path, text in kept_pages().items():
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
