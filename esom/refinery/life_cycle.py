"""Each product's emissions from well to wheel, with the refinery as one stage."""

import numpy as np
import pandas as pd

from esom.model.joins import Floats
from esom.refinery.flows import Flows, weighted
from esom.refinery.flowsheet import per_stream, records
from esom.refinery.methods import intensity
from esom.refinery.plant import Plant
from esom.refinery.tables import COMBUSTION, REFINERY, UPTAKE
from esom.refinery.tracing import Backpack
from esom.system.findings import Findings


def supply_emissions(plant: Plant, backpack: Backpack) -> pd.DataFrame:
    """kt of CO2e by stage and product. Each purchase's supply follows it as the backpack method says."""
    sheet, flows = plant.flowsheet, backpack.flows
    energy = weighted(flows.bought[0], sheet.by_stream("lhv"))
    stages = {}
    for stage, rows in plant["supply_emissions"].groupby("stage", sort=False):
        given = per_stream(records(rows), "stream", sheet.groups, Findings())
        factors = np.array([given[name][0].value if name in given else 0.0 for name in sheet.streams])
        stages[stage] = (
            weighted(weighted(factors, energy)[:, None], backpack.of_purchases[0]).sum(axis=0) / 1000
        )
    return pd.DataFrame(stages, index=list(sheet.products), dtype=float).T


def life_cycle(plant: Plant, flows: Flows, supply: pd.DataFrame, refinery: Floats) -> pd.DataFrame:
    """g/MJ by stage and product. Combustion counts all carbon, and the uptake takes the biogenic part off."""
    energy, products = flows.energy[0], list(plant.flowsheet.products)
    given = (
        plant["life_cycle"].pivot(index="stage", columns="product", values="value").reindex(columns=products)
    )
    later = [
        stage for stage in plant["life_cycle"]["stage"].unique() if stage not in (*supply.index, COMBUSTION)
    ]
    stages = {stage: intensity(emitted.to_numpy(), energy) for stage, emitted in supply.iterrows()}
    stages |= {REFINERY: refinery, **dict.fromkeys(later, np.zeros(len(products)))}
    stages[COMBUSTION] = intensity(flows.component_carbon[0].sum(axis=1), energy)
    table = pd.DataFrame(stages, index=products).T
    table.update(given)
    biogenic = np.nan_to_num(flows.biogenic_share(flows.component_carbon)[0])
    if biogenic.any():
        table.loc[UPTAKE] = 0.0 - table.loc[COMBUSTION] * biogenic
    return table * np.where(energy > 0, 1.0, np.nan)
