"""The ledger as a plug-in. It comes after the accounting, and reads the credits that this has booked."""

import numpy as np
import xarray as xr

from esom.accounting.ledger.attribution import (
    blend_shares,
    dynamic_factors,
    end_use_emissions,
    traced_emissions,
)
from esom.accounting.ledger.books import Books
from esom.accounting.ledger.gap import gap_array, gap_by_cause, gap_warning
from esom.accounting.ledger.ledger import NOISE, Ledger
from esom.accounting.ledger.life_cycle import STAGES, LifeCycle
from esom.accounting.ledger.routes import Routes
from esom.accounting.ledger.states import CAUSES, FATES, ORIGINS
from esom.accounting.notices import listed
from esom.accounting.roles import co2_emissions, states_roles
from esom.model.joins import NODE, Floats
from esom.model.network import Network
from esom.plugins import Plugin, Solved
from esom.results.grid import label, variable

CLOSURE_TOLERANCE = 1e-6
_PLACE = ["region", "period"]


class LedgerPlugin(Plugin):
    """Adds the carbon ledger, the accounting gap and life-cycle intensities, where fuel roles are known."""

    def add_to_results(self, results: xr.Dataset, solved: Solved) -> xr.Dataset:
        """Trace the solution's carbon."""
        if not (states_roles(solved.system) and co2_emissions(solved.system)):
            return results
        return with_ledger(results, ledger_of(results, solved.network))


def ledger_of(results: xr.Dataset, network: Network) -> Ledger:
    """The ledger of these results."""
    outputs = results["flow_out"].to_numpy().sum(axis=1)
    books = Books(network, _yearly_ratios(results, network, outputs))
    return Ledger(Routes(books), outputs, results["emissions"].to_numpy())


def with_ledger(results: xr.Dataset, ledger: Ledger) -> xr.Dataset:
    """The results with all that the ledger says, and its warnings."""
    accounting = results.attrs["accounting"]
    mass = ledger.books.system["emissions"]["unit"].to_numpy()[ledger.books.is_co2][0]
    unit = f"{mass}/yr"
    gap = None if accounting == "traced" else gap_by_cause(ledger)
    by_cause = gap_array(ledger, gap)
    variables = {
        "cause": label("cause", CAUSES, "why booked CO2 differs from the ledger's"),
        "sector": label("sector", ledger.sectors[1], "sector in which carbon ends"),
        "carbon_origin": label("carbon_origin", ORIGINS, "where carbon comes from"),
        "carbon_fate": label("carbon_fate", FATES, "where carbon ends"),
        "accounting_gap": variable([*_PLACE, "cause"], by_cause, unit, "booked net CO2 less the ledger's"),
        "ledger_co2": variable(_PLACE, ledger.net_co2, unit, "net CO2 by the carbon ledger"),
        "gross_co2": variable(_PLACE, ledger.gross_co2, unit, "CO2 released, before credits and removals"),
        "carbon_in": variable(
            [*_PLACE, "carbon_origin"], ledger.entering, unit, "carbon that enters, as CO2"
        ),
        "carbon_ledger": variable(
            [*_PLACE, "sector", "carbon_origin", "carbon_fate"],
            ledger.ending,
            unit,
            "carbon that ends, as CO2",
        ),
        "cef_dynamic": results["cef_dynamic"].variable.copy(data=dynamic_factors(ledger)),
        "blend_share": results["blend_share"].variable.copy(data=blend_shares(ledger)),
        "end_use_emissions": results["end_use_emissions"].variable.copy(
            data=end_use_emissions(ledger, accounting)
        ),
    }
    if accounting == "traced":
        variables["emissions"] = results["emissions"].variable.copy(data=traced_emissions(ledger))
    warnings = gap_warning(ledger, gap, by_cause, mass) if gap is not None else []
    warnings += _on_other_gases(ledger)
    if ledger.closure > CLOSURE_TOLERANCE:
        warnings.append(
            f"The carbon ledger closes only to {ledger.closure:.1e} of a period's carbon: the solution makes "
            "and uses different amounts of some fuel. Check that the shares of the time slices sum to 1."
        )
    results = results.assign(variables | _life_cycle(results, ledger))
    return with_warnings(results, warnings).assign_attrs(ledger_closure=ledger.closure)


def with_warnings(results: xr.Dataset, warnings: list[str]) -> xr.Dataset:
    """The results with more lines in their `warnings`."""
    return results.assign_attrs(warnings="\n".join([*results.attrs["warnings"].splitlines(), *warnings]))


def _on_other_gases(ledger: Ledger) -> list[str]:
    """The gap is of CO2 alone, so a typed credit on another gas is told apart."""
    books = ledger.books
    rows, totals = books.other_gases, books.system["emission_totals"]["total"]
    blends = ledger.routes.fuels.declared[books.input] & (books.node_factor > 0)[books.output]
    is_gas = ~books.emissions.isin([*totals, *books.system["linked_technologies"]["emission"]])
    rows = rows[(rows.amount < 0) & is_gas[rows.item] & (blends & (ledger.outputs > NOISE))[rows.path]]
    if not len(rows.path):
        return []
    return [
        f"{listed(books.technologies[books.technology[rows.path]])}: the blending credit on "
        f"{listed(books.emissions[rows.item])} is unearned, as burning a biofuel still emits other gases."
    ]


def _life_cycle(results: xr.Dataset, ledger: Ledger) -> dict[str, xr.Variable]:
    if "refinery_burden_share" in results:
        from esom.refinery.embedding import service_technologies

        shares = results["refinery_burden_share"].transpose(*_PLACE, "technology").to_numpy()
        cycle = LifeCycle(ledger, shares, tuple(service_technologies(ledger.books.system)))
    else:
        cycle = LifeCycle(ledger)
    stages = cycle.intensities()
    return {
        "stage": label("stage", STAGES, "stage of a fuel's life"),
        "life_cycle": variable([*NODE, "stage"], stages, cycle.unit, "life-cycle intensity by stage"),
        "well_to_tank": variable(NODE, stages[..., :-1].sum(axis=-1), cycle.unit, "well-to-tank intensity"),
        "well_to_wheel": variable(NODE, stages.sum(axis=-1), cycle.unit, "well-to-wheel intensity"),
    }


def _yearly_ratios(results: xr.Dataset, network: Network, outputs: Floats) -> Floats | None:
    """Input per unit of output, where efficiency varies through the year."""
    if not len(network.system["slice_efficiency"]):
        return None
    nominal = network.input_ratios
    measured = network.efficiency_varies & (outputs > NOISE)
    mean = np.where(network.efficiency_varies, nominal @ network.time.shares, nominal[:, 0])
    return np.divide(results["flow_in"].to_numpy().sum(axis=1), outputs, out=mean, where=measured)
