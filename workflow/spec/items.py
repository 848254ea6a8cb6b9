"""The tables and figures of a paper, each checked against the runs that it shows."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from vemcommon.errors import InputError, unknown
from vemsolve.cases.document import Places
from workflow.labels import is_error
from workflow.spec.manifest import Captioned, FigureSpec, Manifest, Panel, TableSpec
from workflow.spec.printed import Rows, read_printed, read_printed_text
from workflow.spec.runs import Run, field_names

_NUMBERED = re.compile(r"(table|figure)(\d+(?:_\d+)*)")


@dataclass(frozen=True)
class Item:
    """A table or a figure. A table's convergence plot is a figure with that table's `spec`.

    `parent` names the item that this one accompanies, and `printed` holds the paper's own rows.
    """

    name: str
    kind: Literal["table", "figure"]
    label: str
    caption: str
    choices: tuple[str, ...]
    spec: TableSpec | FigureSpec
    runs: tuple[str, ...]
    parent: str = ""
    printed: Rows = field(default_factory=list)
    errors: tuple[str, ...] = ()  # those of a table's columns that hold errors

    @property
    def in_paper(self) -> bool:
        return bool(_NUMBERED.fullmatch(self.name))


def item_label(name: str, title: str = "") -> str:
    """Figure 4.3 for figure4_3."""
    numbered = _NUMBERED.fullmatch(name)
    if title or not numbered:
        return title or name
    return f"{numbered[1].capitalize()} {numbered[2].replace('_', '.')}"


def read_items(
    manifest: Manifest, runs: Mapping[str, Run], folder: Path, places: Places
) -> dict[str, Item]:
    items: list[Item] = []
    for name, table in manifest.tables.items():
        with places.at("tables", name):
            items += _table_items(name, table, manifest, runs, folder)
    parents = {
        f"{figure}_{suffix}": figure
        for suffix, variant in manifest.variants.items()
        for figure in variant.figures
    }
    for name, figure in manifest.figures.items():
        shown: list[str] = []
        for index, panel in enumerate(figure.panels):
            with places.at("figures", name, "panels", index):
                shown += _panel_runs(panel, runs)
        with places.at("figures", name):
            item = _item(name, figure, shown, manifest)
        items.append(replace(item, parent=parents.get(name, "")))
    names = [item.name for item in items]
    for name in (name for name in names if names.count(name) > 1):
        raise places.refusal(("figures", name), "a table or its plot has this name already")
    for name, table in manifest.tables.items():
        for pointer in (pointer for row in table.evidence.values() for pointer in row):
            if "/" not in pointer and pointer not in names:
                with places.at("tables", name, "evidence"):
                    raise unknown("table or figure", pointer, names)
    return dict(zip(names, items, strict=True))


def _item(name: str, spec: TableSpec | FigureSpec, runs: list[str], manifest: Manifest) -> Item:
    kind: Literal["table", "figure"] = "table" if isinstance(spec, TableSpec) else "figure"
    label, choices = item_label(name, spec.title), _choices(spec, manifest)
    return Item(name, kind, label, spec.caption, choices, spec, tuple(dict.fromkeys(runs)))


def _choices(spec: Captioned, manifest: Manifest) -> tuple[str, ...]:
    for key in (key for key in spec.choices if key not in manifest.choices):
        raise unknown("choice", key, manifest.choices)
    return tuple(manifest.choices[key] for key in spec.choices)


def _table_items(
    name: str, table: TableSpec, manifest: Manifest, runs: Mapping[str, Run], folder: Path
) -> Iterator[Item]:
    rows = _table_runs(table, manifest, runs)
    for key in (key for key in table.headings if key not in table.columns):
        raise unknown("column in `headings`:", key, table.columns)
    printed: Rows = []
    if table.kind == "text":
        printed = read_printed_text(folder / table.printed) if table.printed else []
        features = [next(iter(row.values())) for row in printed]
        for feature in (feature for feature in table.evidence if feature not in features):
            raise unknown("row", feature, features)
    elif table.printed:
        printed = read_printed(folder / table.printed, rows, table.columns)
    printers = [key for key, other in manifest.tables.items() if other.printed and other.series]
    if table.compare_with is not None and table.compare_with not in printers:
        raise unknown("table with printed values", table.compare_with, printers)
    fields = [pair for run in rows for pair in runs[run].case.fields.items()]
    declared = {f"{key}_{norm}" for key, own in fields for norm in own.norms}
    errors = tuple(key for key in table.columns if key in declared or is_error(key))
    item = replace(_item(name, table, rows, manifest), printed=printed, errors=errors)
    yield item
    if errors:
        abscissa = "the unknowns" if table.kind == "comparison" else "h"
        caption = f"The errors of the table against {abscissa}"
        caption += ", with the printed values." if printed or table.compare_with else "."
        yield replace(
            item,
            name=f"{name}_convergence",
            kind="figure",
            label=f"{item.label}, convergence",
            caption=f"{table.caption} {caption}",
            parent=name,
            printed=[],
        )


def _table_runs(table: TableSpec, manifest: Manifest, runs: Mapping[str, Run]) -> list[str]:
    rows = []
    for series in table.series:
        if series not in manifest.series:
            raise unknown("series", series, manifest.series)
        labels = [run.label for run in runs.values() if run.label.series == series]
        labels = [label for label in labels if label.level <= (table.levels or label.level)]
        if table.kind == "comparison":
            for label in (label for label in labels if not label.reference):
                raise InputError(f"the run {label.run} has no reference to be compared with")
        rows += [label.run for label in labels]
    return rows


def _panel_runs(panel: Panel, runs: Mapping[str, Run]) -> list[str]:
    names = [panel.run, *panel.against]
    for name in names:
        if name not in runs:
            raise unknown("run", name, runs)
        case = runs[name].case
        if panel.needs_adaptivity and case.adapt is None:
            raise InputError(f"{panel.show} shows an adaptive run, and {name} has no `adapt`")
        if panel.needs_solution and runs[name].label.solver != "vem":
            raise InputError(f"{panel.show} shows a run of virtual elements, and {name} is none")
        if panel.field is not None and panel.field not in field_names(case):
            raise unknown("field", panel.field, field_names(case))
        if panel.show == "line" and panel.line not in case.lines:
            raise unknown("line", panel.line, case.lines)
        if panel.show == "exact-surface" and panel.field not in case.exact:
            raise InputError(f"{name} has no exact {panel.field}")
        if panel.show == "errors" and not case.exact:
            raise InputError(f"{name} has no exact solution")
    reference = runs[panel.run].label.reference
    return [*names, reference] if panel.show == "line" and reference else names
