"""The three hooks that put the plant into a run."""

from dataclasses import replace
from typing import Any

import xarray as xr

from esom.plugins import Plugin, Solved
from esom.refinery.embedding.interface import MONEY, OWN_USE, STACKS, THROUGHPUT, Interface
from esom.refinery.embedding.site import ATTACHMENT
from esom.refinery.embedding.system_rows import with_plant
from esom.system.system import System

_INTERFACE = "refinery_interface"


class RefineryPlugin(Plugin):
    """Embeds the plant that `attach` gave the system, once in each of its regions and periods."""

    def change_system(self, system: System) -> System:
        """Add the technologies that hold the plant's capacities, costs, trade and emissions."""
        if _INTERFACE in system.attachments:
            return system
        interface = Interface(system.attachments[ATTACHMENT], system)
        return replace(
            with_plant(system, interface), attachments={**system.attachments, _INTERFACE: interface}
        )

    def add_to_model(self, model: Any, system: System) -> None:
        """Add `model.refinery[region, period]`, and tie each technology's activity to it."""
        import pyomo.environ as pyo

        from esom.refinery.block import Embedded, fill_block
        from esom.refinery.components import add_constraints

        interface: Interface = system.attachments[_INTERFACE]
        scales = interface.site.scales
        places = [(region, period) for region in scales for period in system["periods"]["period"].tolist()]
        model.refinery = pyo.Block(places, doc="The plant in a region and period.")
        for (region, period), block in model.refinery.items():
            fill_block(block, interface.sheet, Embedded(scales[region], interface.site.delivered))
            ties = {}
            for name, technology in interface.technologies.items():
                if technology.terms:
                    flows = (
                        size * block.component(flow)[index]
                        for (flow, index), size in technology.terms.items()
                    )
                    # A unit of which no vintage is alive has no activity, and stands still.
                    key = region, period, name
                    activity = model.activity[key] if key in model.activity else 0  # noqa: SIM401 - no `get`
                    ties[name] = pyo.quicksum(flows) == activity
            add_constraints(block, "tie", "A technology's activity is the plant's flow.", ties)

    def add_to_results(self, results: xr.Dataset, solved: Solved) -> xr.Dataset:
        """Add the plant's flows, and its emissions allocated to products, by region and period."""
        from esom.refinery.embedding.periods import plant_variables

        return results.merge(plant_variables(results, solved, solved.system.attachments[_INTERFACE]))


def service_technologies(system: System) -> list[str]:
    """The technologies whose emissions and inputs the products bear, as `refinery_burden_share` says."""
    interface: Interface | None = system.attachments.get(_INTERFACE)
    technologies = interface.technologies if interface else {}
    services = (OWN_USE, THROUGHPUT, MONEY)
    return [
        name for name, technology in technologies.items() if technology.output in services or name == STACKS
    ]
