"""Where each kind of figure and panel is drawn. A job imports, and depends on, only its own."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

MODULES = {
    show: f"workflow.figures.{module}"
    for module, shows in {
        "panels": ["panels"],
        "convergence": ["convergence"],
        "meshes": ["mesh", "marking", "refinement"],
        "conditions": ["conditions"],
        "fields": ["field", "surface", "initial-surface", "exact-surface", "adapted-mesh"],
        "curves": ["history", "regime", "errors", "line"],
    }.items()
    for show in shows
}


def drawer(show: str) -> Callable[..., Any]:
    """The function draw_<show>."""
    return getattr(import_module(MODULES[show]), f"draw_{show.replace('-', '_')}")
