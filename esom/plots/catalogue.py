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
    Entry("accounting_effects", "pathways", "CO2 counted with fixed and with dynamic factors", "Emissions"),
    Entry("emissions", "pathways", "Emissions by sector, with the cap", "Emissions"),
    Entry("factors", "blending", "Static and dynamic emission factors over time", "Blended fuels"),
    Entry("blends", "blending", "What blended fuels are made of", "Blended fuels"),
    Entry("blend_emissions", "method", "The CO2 of one blend, counted both ways", "Blended fuels"),
    Entry("factor_lines", "method", "The dynamic factor against the low-carbon share", "Blended fuels"),
    Entry("cost_difference", "money", "What each run costs more or less than the first", "Costs and prices"),
    Entry("costs", "money", "Yearly cost", "Costs and prices"),
    Entry("co2_prices", "money", "The price of CO2", "Costs and prices"),
    Entry("fuel_prices", "money", "Marginal costs of fuels", "Costs and prices"),
    Entry("primary_energy", "energy_use", "Primary energy by fuel", "Energy system"),
    Entry("final_energy", "energy_use", "Final energy by fuel", "Energy system"),
    Entry("capacity", "capacities", "Standing capacity by sector and fuel", "Energy system"),
    Entry("sankey", "energy_use", "Energy flows in one period", "Energy system"),
    Entry("system_map", "wiring", "A map of the energy system", "Energy system"),
    Entry("uncertainty_fans", "sweeps", "The spread of a sweep's runs over time", needs="system_cost"),
    Entry("cost_against_co2", "sweeps", "A sweep's cost against its CO2", needs="system_cost"),
    Entry(
        "refinery_purchases", "refinery_periods", "What the refinery buys", "Refinery", "refinery_intensity"
    ),
    Entry("refinery_co2", "refinery_periods", "Refinery CO2 by carrier", "Refinery", "refinery_intensity"),
    Entry(
        "refinery_intensity", "refinery_periods", "Refinery g/MJ over time", "Refinery", "refinery_intensity"
    ),
    Entry("refinery_sankey", "refinery_plant", "A refinery's mass flows", needs="blended"),
    Entry("refinery_breakdown", "refinery_plant", "Its emissions by unit and carrier", needs="breakdown"),
    Entry("refinery_methods", "refinery_plant", "Its allocation methods side by side", needs="allocation"),
    Entry("refinery_blends", "refinery_plant", "Its blend study", needs="recipe"),
    Entry("carbon_sankey", "carbon", "Carbon from its origin to its fate", "Carbon ledger", "carbon_ledger"),
    Entry("accounting_gap", "carbon", "Booked CO2 less the ledger's", "Carbon ledger", "accounting_gap"),
    Entry("well_to_wheel", "carbon", "Life-cycle intensity of fuels by stage", "Carbon ledger", "life_cycle"),
)
