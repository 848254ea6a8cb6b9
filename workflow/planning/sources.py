"""Fingerprints of the code that a job runs. Snakemake itself does not look into imports."""

import ast
import hashlib
import sys
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec, resolve_name
from pathlib import Path

from vemcommon.files import read_text

_OURS = "vemcommon", "meshgen", "vemsolve", "workflow"
_BLOCKS = "body", "orelse", "finalbody", "handlers", "cases"


def _package_folders() -> dict[str, Path]:
    specs = filter(None, map(find_spec, _OURS))
    return {spec.name: Path(str(spec.origin)).parent for spec in specs}


@dataclass(frozen=True)
class Sources:
    """The modules of this project and of users' problems, and what they import. Nothing is run."""

    folders: dict[str, Path] = field(default_factory=_package_folders)
    _paths: dict[str, Path | None] = field(default_factory=dict)
    _imports: dict[str, frozenset[str]] = field(default_factory=dict)
    _exports: dict[str, dict[str, str]] = field(default_factory=dict)
    _digests: dict[tuple[tuple[str, ...], ...], str] = field(default_factory=dict)

    def module_of(self, definition: type) -> str:
        """The module of this class, which is followed from now on even if it is not ours."""
        name = definition.__module__
        top = sys.modules[name.partition(".")[0]]
        if hasattr(top, "__path__"):
            self.folders.setdefault(top.__name__, Path(next(iter(top.__path__))))
        else:
            self._paths[name] = Path(str(top.__file__))
        return name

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
                # A module's compiled kernel has the same name.
                for file in filter(Path.is_file, (path, path.with_suffix(".c"))):
                    digest.update(hashlib.sha256(file.read_bytes()).digest())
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
        if module not in self._paths:
            package, *parts = module.split(".")
            if package not in self.folders:
                return None
            stem = self.folders[package].joinpath(*parts)
            candidates = [stem / "__init__.py", *([stem.with_suffix(".py")] if parts else [])]
            self._paths[module] = next(filter(Path.is_file, candidates), None)
        return self._paths[module]

    def _tree(self, module: str) -> ast.Module:
        path = self._path(module)
        return ast.parse(read_text(path) if path else "", str(path))

    def _imported(self, module: str) -> Iterator[str]:
        tree, aliases = self._tree(module), dict[str, str]()
        for node in _statements(tree):
            match node:
                case ast.Import(names):
                    yield from (alias.name for alias in names if alias.name not in _OURS)
                    aliases |= {a.asname or a.name: a.name for a in names if a.name in _OURS}
                case ast.ImportFrom(str(source), names, 0) if source in _OURS:
                    yield from (self._home(source, alias.name) for alias in names)
                case ast.ImportFrom(source, names, level):
                    source = self._absolute(module, "." * level + (source or ""))
                    yield source
                    yield from (f"{source}.{alias.name}" for alias in names)
        for node in ast.walk(tree) if aliases else ():
            match node:
                case ast.Attribute(ast.Name(alias), name) if alias in aliases:
                    yield self._home(aliases[alias], name)

    def _absolute(self, module: str, imported: str) -> str:
        is_package = str(self._path(module)).endswith("__init__.py")
        return resolve_name(imported, module if is_package else module.rpartition(".")[0])

    def _home(self, package: str, name: str) -> str:
        """Our packages load their public names lazily, so using one imports its module alone."""
        if package not in self._exports:
            self._exports[package] = {
                alias.name: node.module
                for node in _statements(self._tree(package))
                if isinstance(node, ast.ImportFrom) and node.module
                for alias in node.names
            }
        return self._exports[package].get(name, f"{package}.{name}")


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """At any depth. Leaving out the expressions is several times as quick as `ast.walk`."""
    for block in _BLOCKS:
        for child in getattr(node, block, ()):
            yield child
            yield from _statements(child)
