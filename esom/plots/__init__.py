"""Figures of results. Each function takes one run or several, and returns a matplotlib figure.

    figure = esom.plots.emissions(esom.compare("net_zero"))
    esom.plots.save(figure, "emissions.pdf")

Matplotlib is imported on first use.
"""

from importlib import import_module
from typing import Any

from esom.plots.catalogue import FIGURES

_TOOLS = {"colour": "colours", "save": "style", "write_report": "report"}
__all__ = [*_TOOLS, *(entry.name for entry in FIGURES)]


def __getattr__(name: str) -> Any:
    module = (_TOOLS | {entry.name: entry.module for entry in FIGURES}).get(name)
    if module is None:
        raise AttributeError(f"module 'esom.plots' has no attribute {name!r}")
    return getattr(import_module(f"esom.plots.{module}"), name)


def __dir__() -> list[str]:
    return list(__all__)
