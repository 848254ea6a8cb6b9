"""Following a page of the manual as its reader would, and comparing what it shows.

- A block whose first line is a comment with a file's name is saved as that file.
- Python blocks run in turn. A comment `# ≈ value` states what its line gives, to 5 %, and
  `# ≈ value ± bound` to that bound.
- A `sh` block's commands run, and a YAML block that states a `problem` is solved.
- A `text` block shows lines that the block before it prints. `…` stands for any text.
"""

import io
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from importlib import import_module
from math import isclose
from pathlib import Path
from typing import Any

import yaml
from pytest import approx

import vemsolve

# Runs a command that is not one of the project's own two, and returns what it prints.
Shell = Callable[[list[str]], str]

_FILE = re.compile(r"# ([\w/-]+\.(?:py|yaml|csv))\n")
_CLAIM = re.compile(r"(?m)^(\S.*?)  # ≈ (.*?)(?: ± (\S+))?$")
_NUMBER = re.compile(r"[-+]?\d[\d,]*\d\.?\d*(?:e[-+]?\d+)?|[-+]?\d\.?\d*(?:e[-+]?\d+)?")
_ROUND_OFF = 1e-14


def blocks(page: Path) -> list[tuple[str, str]]:
    """The language and the text of each fenced block."""
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text("utf-8"))


def commands(text: str) -> Iterator[list[str]]:
    for line in text.replace("\\\n", " ").splitlines():
        if words := shlex.split(line, comments=True):
            yield words


def follow(page: Path, shell: Shell, quick: bool = False) -> None:
    """Do all that the page shows, in the current folder. A difference raises AssertionError.

    With `quick`, commands draw no pictures, and a block that says it takes long is left out.
    """
    names: dict[str, Any] = {"approx": approx}
    steps = blocks(page)
    for (language, text), (following, shown) in zip(steps, [*steps[1:], ("", "")], strict=False):
        shown = shown if following == "text" else ""
        printed = io.StringIO()
        with redirect_stdout(printed), redirect_stderr(printed):
            if quick and "# This takes long" in text:
                continue
            if named := _FILE.match(text):
                Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
                Path(named[1]).write_text(text, encoding="utf-8")
            elif language == "python":
                exec(compile(_CLAIM.sub(_assertion, text), page.name, "exec"), names)
            elif language == "yaml" and "problem" in yaml.safe_load(text):
                Path("snippet.yaml").write_text(text, encoding="utf-8")
                assert vemsolve.run("snippet.yaml").summary["warnings"] == [], text
            elif language == "sh":
                for words in commands(text):
                    status = _run(words, shell, quick)
                    assert bool(status) == ("error:" in shown), printed.getvalue()
        assert ("warning:" in printed.getvalue()) == ("warning:" in shown), printed.getvalue()
        assert is_shown(shown, printed.getvalue()), f"{text}prints\n{printed.getvalue()}"


def _assertion(claim: re.Match[str]) -> str:
    bound = f"abs={claim[3]}" if claim[3] else "rel=0.05"
    return f"assert (_got := {claim[1]}) == approx({claim[2]}, {bound}), ({claim[0]!r}, _got)"


def _run(words: list[str], shell: Shell, quick: bool) -> int:
    program, *arguments = words
    if program not in ("vemsolve", "meshgen") or arguments[0] == "reproduce":
        print(shell(words))
        return 0
    if arguments[0] == "run" and quick:
        arguments.append("--no-pictures")
    try:
        return import_module(f"{program}.cli").main(arguments)
    except SystemExit as ended:
        return int(ended.code or 0)


def is_shown(shown: str, printed: str) -> bool:
    """Whether the shown lines are among the printed ones, in order, with numbers within 1 %."""
    lines = iter(printed.splitlines())
    return all(any(_agree(own, line) for line in lines) for own in shown.splitlines() if own)


def _agree(shown: str, printed: str) -> bool:
    shown, printed = (re.sub("--+", "--", " ".join(line.split())) for line in (shown, printed))
    words = [re.escape(text).replace("…", ".*?") for text in _NUMBER.split(shown)]
    found = re.fullmatch(f"({_NUMBER.pattern})".join(words), printed)
    return found is not None and all(
        isclose(*(float(text.replace(",", "")) for text in pair), rel_tol=0.01, abs_tol=_ROUND_OFF)
        for pair in zip(_NUMBER.findall(shown), found.groups(), strict=True)
    )
