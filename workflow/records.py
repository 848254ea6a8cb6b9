"""What a solve job leaves: for each run, the summary of `vemsolve run` and its measures."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from vemcommon.errors import InputError
from vemcommon.files import atomic_path, provenance, read_text

VERSION = 1

Record = dict[str, Any]


def write_records(records: Mapping[str, Record], path: Path) -> None:
    content = {"format": "vemsolve runs", "format_version": VERSION, "provenance": provenance()}
    with atomic_path(path) as temporary:
        temporary.write_text(json.dumps({**content, "runs": records}, allow_nan=False), "ascii")


def read_records(paths: Iterable[str]) -> dict[str, Record]:
    records: dict[str, Record] = {}
    for path in paths:
        try:
            content = json.loads(read_text(path))
            version, runs = content["format_version"], content["runs"]
        except (json.JSONDecodeError, LookupError, TypeError):
            raise InputError(f"{path} is damaged; delete it, and it is made again") from None
        if version > VERSION:
            raise InputError(f"{path}: format {version} is newer than {VERSION}; upgrade vemsolve")
        records |= runs
    return records
