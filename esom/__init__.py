"""An energy system model with dynamic emission accounting for blended fuels.

The names here are the public API. Each is imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from esom import plots
    from esom.accounting.audit import audit
    from esom.accounting.blend import Blend
    from esom.accounting.patch import patch
    from esom.api import build, load, run, solve
    from esom.errors import EsomError, InputError, NoSolutionError, SolverStoppedError
    from esom.formats.export import export
    from esom.formats.netcdf import open_results, save_results
    from esom.plugins import Plugin
    from esom.studies.compare import compare
    from esom.studies.sweep import sweep
    from esom.system.system import System

__version__ = "0.1.0"

_HOMES = {
    "esom.accounting.audit": ("audit",),
    "esom.accounting.blend": ("Blend",),
    "esom.accounting.patch": ("patch",),
    "esom.api": ("build", "load", "run", "solve"),
    "esom.errors": ("EsomError", "InputError", "NoSolutionError", "SolverStoppedError"),
    "esom.formats.export": ("export",),
    "esom.formats.netcdf": ("open_results", "save_results"),
    "esom.plugins": ("Plugin",),
    "esom.studies.compare": ("compare",),
    "esom.studies.sweep": ("sweep",),
    "esom.system.system": ("System",),
}

__all__ = [
    "Blend",
    "EsomError",
    "InputError",
    "NoSolutionError",
    "Plugin",
    "SolverStoppedError",
    "System",
    "audit",
    "build",
    "compare",
    "export",
    "load",
    "open_results",
    "patch",
    "plots",
    "run",
    "save_results",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name in ("plots", "refinery"):
        return import_module(f"esom.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'esom' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
