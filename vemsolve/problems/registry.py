"""Problems by name: ours, those of installed packages, and the plugins that a user names."""

import hashlib
import sys
import traceback
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

from vemcommon.errors import InputError, unknown
from vemcommon.files import read_text

if TYPE_CHECKING:
    from vemsolve.problems.base import Problem

BUILT_IN = {
    "convection-diffusion": "vemsolve.problems.convection.problem:ConvectionDiffusion",
    "navier-stokes": "vemsolve.problems.navier_stokes.problem:NavierStokes",
    "stokes-poisson-boltzmann": "vemsolve.problems.electrokinetics.problem:StokesPoissonBoltzmann",
    "poisson-nernst-planck": "vemsolve.problems.ions.problem:PoissonNernstPlanck",
    "brinkman": "vemsolve.problems.brinkman.problem:Brinkman",
    "brinkman-control": "vemsolve.problems.control.problem:BrinkmanControl",
    "darcy": "vemsolve.problems.darcy.problem:Darcy",
    "plate": "vemsolve.problems.plate.problem:Plate",
}
ENTRY_POINTS = "vemsolve.problems"

Plugin: TypeAlias = "str | PathLike[str] | type[Problem]"

_HINT = (
    "A problem of your own is loaded only on your word: give its file with --plugin FILE.py, "
    "plugins=[...] or, to Snakemake, --config plugins=[FILE.py]"
)


def find_problem(name: str, plugins: Sequence[Plugin] = ()) -> "type[Problem]":
    """The problem of this name. Of installed packages, only the one that offers it is imported."""
    own = load_plugins(plugins)
    if name in own:
        return own[name]
    if name in BUILT_IN:
        return resolve_name(BUILT_IN[name])
    if name not in (installed := _installed()):
        raise InputError(f"{unknown('problem', name[:60], problem_names(plugins))}. {_HINT}")
    try:
        found = installed[name].load()
    except Exception as error:
        raise InputError(f"the installed problem {name} does not load: {error!r}") from error
    if not _is_declared(found):
        raise InputError(f"the entry point {name} of {ENTRY_POINTS} is no declared problem")
    return found


def problem_names(plugins: Sequence[Plugin] = ()) -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *load_plugins(plugins), *_installed()]))


def load_plugins(plugins: Sequence[Plugin]) -> "dict[str, type[Problem]]":
    """The problems that these files define, and those given as classes, by name."""
    if isinstance(plugins, str | PathLike) or not isinstance(plugins, Iterable):
        raise InputError("plugins must be a list of Python files or of problems' classes")
    found: dict[str, type[Problem]] = {}
    for plugin in plugins:
        defined = [plugin] if isinstance(plugin, type) else _defined_in(Path(plugin))
        if not (problems := [cls for cls in defined if _is_declared(cls)]):
            raise InputError(f"{plugin} defines no problem: a subclass of Problem under @declare")
        for problem in problems:
            if problem.NAME in BUILT_IN or found.setdefault(problem.NAME, problem) is not problem:
                raise InputError(f"{plugin}: there is a problem named {problem.NAME} already")
    return found


def _installed() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=ENTRY_POINTS)}


def _is_declared(value: Any) -> bool:
    from vemsolve.problems.base import Problem

    return isinstance(value, type) and issubclass(value, Problem) and "NAME" in vars(value)


def _defined_in(path: Path) -> list[Any]:
    """A file runs once for each text that it has had, so an edit always takes effect."""
    text, file = read_text(path), str(path.resolve())
    name = "vemsolve_plugin_" + hashlib.sha256(f"{file}\n{text}".encode()).hexdigest()[:16]
    if name not in sys.modules:
        sys.modules[name] = module = ModuleType(name)
        module.__file__ = file
        try:
            exec(compile(text, file, "exec", dont_inherit=True), vars(module))
        except Exception as error:
            del sys.modules[name]
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
            line = frames[-1].lineno if frames else getattr(error, "lineno", 1)
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{path}:{line}: the plugin does not load: {cause}") from error
    values = vars(sys.modules[name]).values()
    return [value for value in values if isinstance(value, type) and value.__module__ == name]
