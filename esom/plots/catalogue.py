"""Every figure, once: the list behind `esom.plots`, `esom plot` and the report."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Entry:
    """A function `name(results, **options)` in `esom.plots.<module>`, made with `page.figure`."""

    name: str
    module: str
    shows: str
    # The report's section that it stands in, if any.
    section: str = ""
    # A variable that only some results have. Without it, the figure is passed over in silence.
    needs: str = "activity"

    def function(self) -> Callable[..., Any]:
        return getattr(import_module(f"esom.plots.{self.module}"), self.name)


# In the order of the report.
FIGURES = (
    Entry("uncertainty_fans", "sweeps", "The spread of a sweep's runs over time", needs="system_cost"),
    Entry("cost_against_co2", "sweeps", "A sweep's cost against its CO2", needs="system_cost"),
    # Add yours at the end.
)
