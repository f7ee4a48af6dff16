"""The rows that the plant adds to a system's tables."""

from collections import defaultdict
from math import isnan
from types import SimpleNamespace as Record
from typing import Any

import pandas as pd

from esom.errors import InputError, Problem
from esom.refinery.embedding import interface as names
from esom.refinery.embedding.interface import Interface, Technology, fuel_technology_flows, unit_technology
from esom.system.findings import quoted
from esom.system.system import System
from esom.system.tables import TABLES

Rows = defaultdict[str, list[dict[str, Any]]]

_COMMODITIES: dict[str, dict[str, Any]] = {
    names.FOSSIL: {
        "role": "fossil",
        "family": "oil",
        "form": "liquid",
        "description": "Fossil feed in the refinery",
    },
    names.BIOGENIC: {
        "role": "biofuel",
        "family": "biomass",
        "form": "liquid",
        "description": "Biogenic feed in the refinery",
    },
    names.MARKET: {
        "kind": "source",
        "family": "other",
        "description": "What the refinery buys outside the system",
    },
    names.GAIN: {
        "kind": "source",
        "family": "hydrogen",
        "description": "Energy that hydrogen adds in the refinery",
    },
    names.OWN_USE: {"kind": "sink", "family": "other", "description": "Energy that the refinery uses up"},
    names.OTHER_PRODUCTS: {
        "kind": "sink",
        "family": "oil",
        "description": "What the refinery sells outside the system",
    },
    names.OPERATION: {"kind": "source", "unit": "Mt", "description": "The running of the refinery"},
    names.THROUGHPUT: {"kind": "sink", "unit": "Mt", "description": "What a refinery unit takes in"},
    names.MONEY: {"kind": "sink", "unit": "MEUR", "description": "The refinery's trade at its own prices"},
    names.FLUE_GAS: {"kind": "sink", "unit": "kt", "description": "What leaves the refinery's stacks"},
}


def with_plant(system: System, interface: Interface) -> System:
    """The system with the plant's technologies, and its biogenic parts led into the fuel technologies."""
    rows = Rows(list)
    units = {unit_technology(name): unit for name, unit in interface.sheet.units.items()}
    periods = dict(
        zip(system["periods"]["period"].tolist(), system["periods"]["length"].tolist(), strict=True)
    )
    for name, technology in interface.technologies.items():
        unit = units.get(name)
        _add_technology(
            rows, name, technology, None if unit is None or isnan(unit.capacity) else unit, periods, interface
        )
    ends = {
        end for technology in interface.technologies.values() for end in (technology.input, technology.output)
    }
    rows["commodities"] += [
        {"commodity": name, "balance": "year", **row} for name, row in _COMMODITIES.items() if name in ends
    ]
    _add_biogenic_commodities(rows, system, interface)
    _refuse_taken_names(rows, system)
    added = {table: pd.DataFrame(listed) for table, listed in rows.items() if listed}
    return _with_blend_limits(_with_biogenic_flows(system, interface), interface).with_rows(**added)


def _add_technology(
    rows: Rows,
    name: str,
    technology: Technology,
    unit: Record | None,
    periods: dict[int, int],
    interface: Interface,
) -> None:
    """`unit` is given for a technology that has a capacity."""
    site, first = interface.site, min(periods)
    traits = {"sector": "refining", "annual": True, "unlimited": unit is None, "retirable": unit is not None}
    rows["technologies"].append(
        {"technology": name, "carbon": technology.carbon, "description": technology.description, **traits}
    )
    lives: dict[int, float] = dict(periods)
    if unit is not None:
        built = first - 1 if isnan(unit.built) else int(unit.built)
        new = [period for period in periods if period >= built and not isnan(unit.investment)]
        life = TABLES["lifetimes"].absent if isnan(unit.lifetime) else unit.lifetime
        lives = dict.fromkeys([built] * (built < first) + new, life or 0.0)
    ends = {"input": technology.input, "output": technology.output}
    for region, scale in site.scales.items():
        for vintage, life in lives.items():
            process = {"region": region, "technology": name, "vintage": vintage}
            rows["flows"].append({**process, **ends, "value": technology.efficiency})
            rows["lifetimes"].append({**process, "value": life})
            if name == names.STACKS:
                rows["process_emissions"].append(
                    {**process, **ends, "emission": site.co2, "value": site.per_kt}
                )
            # EUR/t is MEUR/Mt.
            if unit is not None and vintage < first:
                rows["existing_capacity"].append({**process, "value": unit.capacity * scale / 1000})
            elif unit is not None:
                rows["investment_costs"].append({**process, "value": unit.investment * site.per_meur})
            for table, cost in (
                ("variable_costs", technology.cost),
                ("fixed_costs", unit.fixed_cost if unit else 0),
            ):
                alive = (period for period in periods if cost and vintage <= period < vintage + life)
                rows[table] += [
                    {**process, "period": period, "value": cost * site.per_meur} for period in alive
                ]


def _add_biogenic_commodities(rows: Rows, system: System, interface: Interface) -> None:
    known = system["commodities"].set_index("commodity")
    for name, part in interface.biogenic_parts.items():
        densities = known.loc[list(filter(None, (part.counts_as, part.of))), "energy_density"]
        rows["commodities"].append(
            {
                "commodity": name,
                **known.loc[part.of, ["unit", "balance", "form", "level"]].to_dict(),
                **{"role": "biofuel", "family": "biomass", "energy_density": densities.bfill().iloc[0]},
                "description": f"The biogenic part of the refinery's {part.of}",
            }
        )


def _refuse_taken_names(rows: Rows, system: System) -> None:
    problems = [
        Problem(
            "[refinery]",
            f"the plant adds the {key} {quoted(name)}, which the system has already.",
            "Rename yours.",
        )
        for table, key in (("technologies", "technology"), ("commodities", "commodity"))
        for name in sorted({row[key] for row in rows[table]} & set(system[table][key]))
    ]
    if problems:
        raise InputError(problems)


def _with_biogenic_flows(system: System, interface: Interface) -> System:
    """A biogenic part goes through a fuel technology as its fossil part does, and is credited there."""
    parts = pd.DataFrame(
        [(part.of, name) for name, part in interface.biogenic_parts.items()], columns=["input", "part"]
    )
    if parts.empty:
        return system
    ways = fuel_technology_flows(system, interface.site)[
        ["region", "technology", "input", "output"]
    ].drop_duplicates()
    ways = ways.merge(parts)
    copies = {
        table: system[table].merge(ways) for table in ("flows", "slice_efficiency", "process_emissions")
    }
    return system.with_rows(
        **{t: rows.assign(input=rows["part"]).drop(columns="part") for t, rows in copies.items()}
    )


def _with_blend_limits(system: System, interface: Interface) -> System:
    """Let a biogenic part count wherever the commodity that it is like counts, by name or through a group."""
    limits, groups = system["blend_limits"], system["commodity_groups"][["group", "commodity"]]
    alike = [(part.counts_as, name) for name, part in interface.biogenic_parts.items() if part.counts_as]
    if not alike:
        return system
    parts = pd.DataFrame(alike, columns=["commodity", "part"])
    named = parts.loc[parts["commodity"].isin(limits["component"]), "commodity"].unique()
    renamed = {name: f"{name}_with_refinery" for name in named}
    new_groups = pd.DataFrame({"group": list(renamed.values()), "commodity": list(renamed)}, dtype=object)
    joined = pd.concat([groups, new_groups]).merge(parts)
    members = pd.concat([new_groups, joined[["group"]].assign(commodity=joined["part"])])
    system = system.with_tables(blend_limits=limits.assign(component=limits["component"].replace(renamed)))
    return system.with_rows(commodity_groups=members)
