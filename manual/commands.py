"""The reference of the commands: what each prints for --help."""

import io
import os
import re
from contextlib import redirect_stdout, suppress
from importlib import import_module
from unittest.mock import patch


def _help(program: str, *words: str) -> str:
    printed = io.StringIO()
    with patch.dict(os.environ, COLUMNS="86"), redirect_stdout(printed), suppress(SystemExit):
        import_module(f"{program}.cli").main([*words, "--help"])
    return printed.getvalue()


def commands_page() -> str:
    sections = []
    for program in ("vemsolve", "meshgen"):
        overview = _help(program)
        sections.append(f"## {program}\n\n```text\n{overview}```")
        for command in re.findall(r"(?m)^    (\w+)\s", overview):
            sections.append(f"### {program} {command}\n\n```text\n{_help(program, command)}```")
    return "\n\n".join(sections)
