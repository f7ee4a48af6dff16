"""An oil refinery as a linear programme, with its emissions allocated to fuels."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that a system with an embedded plant does not import the stand-alone studies.
_MODULES = {
    "Plant": "plant",
    "load_plant": "reading",
    "with_biomethane": "reading",
    "build": "programme",
    "solve": "results",
    "allocate": "allocation",
    "compare_methods": "allocation",
    "blend_study": "blends",
    "pathway": "pathways",
    "hydrotreating": "stoichiometry",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
