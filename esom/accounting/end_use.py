"""Blend shares, dynamic factors, and credits passed on to the technologies that burn each blend."""

import numpy as np
import pandas as pd
import xarray as xr

from esom.accounting.recount import Recount
from esom.accounting.roles import CREDITED, co2_emissions, roles_of
from esom.model.emission_factors import burns_input
from esom.model.joins import NODE, Floats, marked, pairs, stack, take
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
            _end_use(recount, np.nan_to_num(made)), "emissions with credits passed on to where fuel is burnt"
        ),
    }


def _made_by_role(recount: Recount) -> Floats:
    """By region, period, commodity and role. An input with no role counts as fossil; so does a by-product."""
    network, paths = recount.network, recount.network.paths
    fuels = recount.books.factors["commodity"].unique()
    path = np.flatnonzero(paths["output"].isin(fuels) & (paths["input"] != paths["output"]))
    main = _at(recount, path, "destination", paths["output"].to_numpy()[path], recount.output[path])
    role = roles_of(paths["input"].iloc[path], network.system).replace("", "fossil").to_numpy()
    is_synfuel = (roles_of(main["commodity"], network.system) == "synfuel").to_numpy()
    made = stack(
        [
            main.assign(role=np.where(is_synfuel, "synfuel", role)),
            _per_output(recount, "byproducts").assign(role="fossil"),
        ]
    )
    amounts = np.maximum(made["amount"].to_numpy(), 0.0)
    return np.stack([recount.grid.summed(made, NODE, amounts * (made["role"] == r)) for r in ROLES], axis=-1)


def _end_use(recount: Recount, made: Floats) -> Floats:
    """Each burner takes the credit of what it burns. The credit of the rest stays on the fuel technology."""
    emissions, grid, paths = recount.results["emissions"].to_numpy(), recount.grid, recount.network.paths
    booked = recount.booked[recount.booked["booked_in"] == ""]
    if booked.empty:
        return emissions
    path = booked["path"].to_numpy()
    credits = _at(recount, path, "destination", paths["output"].to_numpy()[path], booked["amount"])
    credits = credits.assign(emission=booked["emission"].to_numpy())
    burners = _burners(recount)
    burnt = grid.summed(burners, NODE, burners["amount"].to_numpy())
    pool = np.maximum(np.maximum(made, burnt), _NOTHING)
    leaving = credits.assign(amount=-credits["amount"] * (burnt / pool)[grid.places(credits, NODE)])

    pooled = credits.groupby([*NODE, "emission"], as_index=False, sort=False)["amount"].sum()
    burner, credit = pairs(burners, pooled, NODE)
    part = (burners["amount"].to_numpy() / pool[grid.places(burners, NODE)])[burner]
    arriving = take(burners, burner).assign(
        emission=pooled["emission"].to_numpy()[credit], amount=pooled["amount"].to_numpy()[credit] * part
    )
    return emissions + recount.on_technologies(stack([leaving, arriving]))


def _burners(recount: Recount) -> pd.DataFrame:
    """The paths that are charged for a blend, with the amount that they burn."""
    network, paths, parts = recount.network, recount.network.paths, recount.network.factor_parts
    charges = parts[(parts["value"] > 0) & parts["emission"].isin(co2_emissions(network.system))]
    charged = marked(len(paths), charges["path"].to_numpy())
    fuels = recount.books.factors["commodity"].unique()
    path = np.flatnonzero(charged & burns_input(network) & paths["input"].isin(fuels))
    main = _at(recount, path, "origin", paths["input"].to_numpy()[path], recount.input[path])
    return stack([main, _per_output(recount, "auxiliary_inputs")])


def _per_output(recount: Recount, table: str) -> pd.DataFrame:
    rows = recount.network.per_output(table, "commodity")
    path = rows["path"].to_numpy()
    end = "destination" if table == "byproducts" else "origin"
    return _at(recount, path, end, rows["commodity"].to_numpy(), rows["value"] * recount.output[path])


def _at(recount: Recount, path: np.ndarray, end: str, commodity: np.ndarray, amount: Floats) -> pd.DataFrame:
    """Amounts of a commodity at one end of these paths."""
    places = take(recount.network.paths[[end, "period"]], path).rename(columns={end: "region"})
    return places.assign(commodity=commodity, path=path, amount=np.asarray(amount, float))
