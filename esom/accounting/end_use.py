"""Factors and shares of blends as they are made. Where roles are known, the ledger follows them on."""

import numpy as np
import pandas as pd
import xarray as xr

from esom.accounting.recount import Recount
from esom.accounting.roles import CREDITED, co2_emissions, roles_of
from esom.model.joins import NODE, Floats, stack, take
from esom.results.grid import common_unit, label, variable
from esom.system.tables.keys import ROLES

# Less than this is a solver's noise, and its shares would mean nothing.
_NOTHING = 1e-9


def blend_variables(recount: Recount) -> dict[str, xr.Variable]:
    """`cef_static`, `cef_dynamic`, `blend_made`, `blend_share` and `end_use_emissions`."""
    system, factors = recount.network.system, recount.books.factors
    static = recount.grid.summed(factors, NODE, factors["value"].to_numpy())
    static[static == 0] = np.nan
    by_role = _made_by_role(recount)
    made = np.where(np.isnan(static), np.nan, by_role.sum(axis=-1))
    shares = by_role / np.where(made > _NOTHING, made, np.nan)[..., None]
    dynamic = static * shares[..., ~np.isin(ROLES, CREDITED)].sum(axis=-1)

    fuels = system["commodities"][system["commodities"]["commodity"].isin(factors["commodity"])]
    gases = system["emissions"][system["emissions"]["emission"].isin(co2_emissions(system))]
    fuel_unit = common_unit(fuels["unit"], "commodity_unit")
    unit = f"{common_unit(gases['unit'], 'emission_unit')}/{fuel_unit}"
    return {
        "role": label("role", ROLES, "role of a blend's input"),
        "cef_static": variable(NODE, static, unit, "static CO2 factor"),
        "cef_dynamic": variable(NODE, dynamic, unit, "dynamic CO2 factor"),
        "blend_made": variable(NODE, made, f"{fuel_unit}/yr", "fuel made"),
        "blend_share": variable([*NODE, "role"], shares, "1", "share of the fuel, by energy"),
        "end_use_emissions": recount.like_emissions(
            recount.results["emissions"].to_numpy(), "emissions with credits passed on to where fuel is burnt"
        ),
    }


def _made_by_role(recount: Recount) -> Floats:
    """By region, period, commodity and role. An input with no role counts as fossil; so does a by-product."""
    network, paths = recount.network, recount.network.paths
    fuels = recount.books.factors["commodity"].unique()
    path = np.flatnonzero(paths["output"].isin(fuels) & (paths["input"] != paths["output"]))
    main = _at(recount, path, paths["output"].to_numpy()[path], recount.output[path])
    role = roles_of(paths["input"].iloc[path], network.system).replace("", "fossil").to_numpy()
    is_synfuel = (roles_of(main["commodity"], network.system) == "synfuel").to_numpy()
    made = stack(
        [
            main.assign(role=np.where(is_synfuel, "synfuel", role)),
            _byproducts(recount).assign(role="fossil"),
        ]
    )
    amounts = np.maximum(made["amount"].to_numpy(), 0.0)
    return np.stack([recount.grid.summed(made, NODE, amounts * (made["role"] == r)) for r in ROLES], axis=-1)


def _byproducts(recount: Recount) -> pd.DataFrame:
    rows = recount.network.per_output("byproducts", "commodity")
    path = rows["path"].to_numpy()
    return _at(recount, path, rows["commodity"].to_numpy(), rows["value"] * recount.output[path])


def _at(recount: Recount, path: np.ndarray, commodity: np.ndarray, amount: Floats) -> pd.DataFrame:
    """Amounts of a commodity that these paths deliver."""
    places = take(recount.network.paths[["destination", "period"]], path).rename(
        columns={"destination": "region"}
    )
    return places.assign(commodity=commodity, path=path, amount=np.asarray(amount, float))
