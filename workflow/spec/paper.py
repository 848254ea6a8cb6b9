"""Reading a paper's folder. All of it is data: nothing in it is run."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from vemcommon.errors import InputError, unknown
from vemcommon.files import read_text
from vemsolve.cases.document import Places, read_yaml
from vemsolve.cases.load import MAX_BYTES
from vemsolve.cases.validation import validated
from workflow.spec.items import Item, item_label, read_items
from workflow.spec.manifest import FORMAT, FigureSpec, Manifest
from workflow.spec.runs import Run, combined, expand
from workflow.spec.settings import Settings, located

BUNDLED = Path(__file__).parents[1] / "papers"
_QUICK_LEVELS = 2
# Targets, rules and folders that a paper's id would collide with.
_RESERVED = """
    all tables figures report check docs quick meshes logs benchmarks
    mesh solve solve_fields adapt aggregate table figure claims page record
"""


@dataclass(frozen=True)
class Paper:
    """`manifest` is paper.yaml with its variants written out; `runs` are those of this size."""

    id: str
    folder: Path
    manifest: Manifest
    runs: Mapping[str, Run]
    items: Mapping[str, Item]

    @property
    def plugins(self) -> list[str]:
        """Those of the given plugins that its runs need."""
        return list(dict.fromkeys(file for run in self.runs.values() for file in run.plugins))


def load_papers(settings: Settings, start: Path = Path()) -> dict[str, Paper]:
    """The bundled papers, and those of the settings: from `start`, or else the working folder."""
    bundled = sorted(path.parent for path in BUNDLED.glob("*/paper.yaml"))
    added = [located(folder, start) for folder in settings.papers]
    manifests: dict[str, tuple[Path, Manifest, Places]] = {}
    for folder in dict.fromkeys([*(folder.resolve() for folder in bundled), *added]):
        name, manifest, places = _read_manifest(folder)
        if name in manifests:
            raise places.refusal(
                ("id",), f"the paper in {manifests[name][0]} has the id {name} too"
            )
        manifests[name] = folder, manifest, places
    for name in (name for name in settings.only if name not in manifests):
        raise InputError(f"config: only: {unknown('paper', name, manifests)}")
    chosen = (name for name in manifests if name in settings.only or not settings.only)
    return {name: _paper(name, *manifests[name], settings) for name in chosen}


def load_paper(folder: Path, settings: Settings | None = None) -> Paper:
    name, manifest, places = _read_manifest(folder)
    return _paper(name, folder, manifest, places, settings or Settings())


def _read_manifest(folder: Path) -> tuple[str, Manifest, Places]:
    path = folder / "paper.yaml"
    content, places = read_yaml(read_text(path, MAX_BYTES), str(path))
    version = content.get("format") if isinstance(content, dict) else None
    if isinstance(version, int) and version > FORMAT:
        cause = f"format {version} is newer than {FORMAT}; upgrade vemsolve"
        raise places.refusal(("format",), cause)
    manifest = validated(Manifest, content, places)
    name = manifest.id or folder.name
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in _RESERVED.split():
        raise places.refusal(("id",), f"{name!r} cannot name a target; give the paper another `id`")
    return name, manifest, places


def _paper(
    name: str, folder: Path, manifest: Manifest, places: Places, settings: Settings
) -> Paper:
    runs: dict[str, Run] = {}

    def add_series(manifest: Manifest, keys: Iterable[str]) -> None:
        for key in keys:
            with places.at("series", key):
                expanded = expand(key, manifest.series[key], folder, settings)
            runs.update({run.label.run: run for run in expanded})

    add_series(manifest, manifest.series)
    varied = _with_variants(manifest, places)
    add_series(varied, [key for key in varied.series if key not in manifest.series])
    runs = _with_references(runs, varied, places)
    items = read_items(varied, runs, folder, places)
    paper = Paper(name, folder, varied, runs, items)
    return _coarsened(paper) if settings.quick else paper


def _with_variants(manifest: Manifest, places: Places) -> Manifest:
    series, figures = dict(manifest.series), dict(manifest.figures)
    for suffix, variant in manifest.variants.items():

        def twin(run: str, suffix: str = suffix) -> str:
            key, dash, rest = run.partition("-")
            if key in manifest.series:
                changed = combined(manifest.series[key].set, manifest.variants[suffix].set)
                series[f"{key}_{suffix}"] = manifest.series[key].model_copy(update={"set": changed})
            return f"{key}_{suffix}{dash}{rest}"

        for name in variant.figures:
            if name not in manifest.figures:
                with places.at("variants", suffix, "figures"):
                    raise unknown("figure", name, manifest.figures)
            figure = manifest.figures[name]
            panels = [
                panel.model_copy(
                    update={"run": twin(panel.run), "against": [*map(twin, panel.against)]}
                )
                for panel in figure.panels
            ]
            figures[f"{name}_{suffix}"] = figure.model_copy(
                update={
                    "title": f"{item_label(name, figure.title)}, {variant.title}",
                    "caption": f"{figure.caption} {variant.note}".strip(),
                    "panels": panels,
                }
            )
    for key, old, new in (
        ("series", manifest.series, series),
        ("figures", manifest.figures, figures),
    ):
        for name in (name for name in old if old[name] is not new[name]):
            raise places.refusal((key, name), "a variant makes this name too")
    return manifest.model_copy(update={"series": series, "figures": figures})


def _with_references(runs: Mapping[str, Run], manifest: Manifest, places: Places) -> dict[str, Run]:
    """Pair each run with the one of the same order and level in its reference series."""
    placed = {(run.label.series, run.label.order, run.label.level): run for run in runs.values()}
    paired = dict(runs)
    for (series, order, level), run in placed.items():
        reference = manifest.series[series].reference
        if reference is not None and reference not in manifest.series:
            with places.at("series", series, "reference"):
                raise unknown("series", reference, manifest.series)
        if other := placed.get((reference or "", order, level)):
            same = run.case.mesh == other.case.mesh or run.label.h == other.label.h != ""
            label = replace(run.label, reference=other.label.run, same_size=same)
            paired[label.run] = replace(run, label=label)
    return paired


def _coarsened(paper: Paper) -> Paper:
    """The first levels of each study, and whatever else a figure names."""
    kept = {name for name, run in paper.runs.items() if run.label.level <= _QUICK_LEVELS}
    for item in paper.items.values():
        kept.update(item.runs if isinstance(item.spec, FigureSpec) else ())
    kept |= {paper.runs[name].label.reference for name in kept}
    return replace(
        paper,
        runs={name: run for name, run in paper.runs.items() if name in kept},
        items={
            name: replace(item, runs=tuple(run for run in item.runs if run in kept))
            for name, item in paper.items.items()
        },
    )
