"""Fingerprints of the code that a job runs. Snakemake itself does not look into imports."""

import ast
import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path


def _package_folders() -> dict[str, Path]:
    specs = filter(None, map(find_spec, ("vemcommon", "meshgen", "vemsolve", "workflow")))
    return {spec.name: Path(str(spec.origin)).parent for spec in specs}


@dataclass(frozen=True)
class Sources:
    """The modules of this project and what they import, read but never run."""

    folders: dict[str, Path] = field(default_factory=_package_folders)
    _imports: dict[str, frozenset[str]] = field(default_factory=dict)
    _exports: dict[str, dict[str, str]] = field(default_factory=dict)
    _digests: dict[tuple[tuple[str, ...], ...], str] = field(default_factory=dict)

    def digest(
        self, *modules: str, without: Sequence[str] = (), optional: Sequence[str] = ()
    ) -> str:
        """A hash of all that these modules import, short of `without`.

        The first module only dispatches to the `optional` ones: they count if another reaches them.
        """
        key = modules, tuple(without), tuple(optional)
        if key not in self._digests:
            reached = self.closure(modules[0], (*without, *optional))
            reached.update(*(self.closure(module, without) for module in modules[1:]))
            digest = hashlib.sha256()
            for path in filter(None, map(self._path, sorted(reached))):
                for source in filter(Path.is_file, (path, path.with_suffix(".c"))):
                    digest.update(hashlib.sha256(source.read_bytes()).digest())
            self._digests[key] = digest.hexdigest()[:16]
        return self._digests[key]

    def closure(self, module: str, without: Collection[str] = ()) -> set[str]:
        reached, waiting = {module}, [module]
        while waiting:
            name = waiting.pop()
            if name not in self._imports:
                self._imports[name] = frozenset(filter(self._path, self._imported(name)))
            new = self._imports[name].difference(reached, without)
            reached |= new
            waiting += new
        return reached

    def _path(self, module: str) -> Path | None:
        package, *parts = module.split(".")
        if package not in self.folders:
            return None
        stem = self.folders[package].joinpath(*parts)
        candidates = [stem / "__init__.py", *([stem.with_suffix(".py")] if parts else [])]
        return next(filter(Path.is_file, candidates), None)

    def _nodes(self, module: str) -> Iterator[ast.AST]:
        if path := self._path(module):
            yield from ast.walk(ast.parse(path.read_bytes(), path))

    def _imported(self, module: str) -> Iterator[str]:
        for node in self._nodes(module):
            match node:
                case ast.Import(names):
                    yield from (alias.name for alias in names if "." in alias.name)
                case ast.ImportFrom(str(source), names) if source in self.folders:
                    yield from (self._home(source, alias.name) for alias in names)
                case ast.ImportFrom(str(source), names):
                    yield source
                    yield from (f"{source}.{alias.name}" for alias in names)
                case ast.Attribute(ast.Name(package), name) if package in self.folders:
                    yield self._home(package, name)

    def _home(self, package: str, name: str) -> str:
        """The packages load their public names lazily, so using one imports its module alone."""
        if package not in self._exports:
            self._exports[package] = {
                alias.name: node.module
                for node in self._nodes(package)
                if isinstance(node, ast.ImportFrom) and node.module
                for alias in node.names
            }
        return self._exports[package].get(name, f"{package}.{name}")
