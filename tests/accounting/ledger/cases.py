"""Small systems with a blend. Gas has the static factor 50 and gas oil 70, to keep the arithmetic short."""

import pytest

import esom
from tests.systems import make_system

ROLES = {"biomethane": "biofuel", "hydrogen": "hydrogen", "synthetic": "synfuel"}
SUPPLIES = {"methane": "well", "biomethane": "farm", "hydrogen": "electrolyser", "synthetic": "tanker"}


def blend_system(flows, recipe, *, efficiency=1.0, into="gas", factors=None, **tables):
    """`recipe` lists the blender's inputs, or gives their exact shares. `flows` use what it makes."""
    made = {flow["output"] if isinstance(flow, dict) else flow[2] for flow in flows}
    supplies = [("outside", SUPPLIES[name], name, 1.0) for name in recipe if name not in made]
    blending = [(name, "blender", into, efficiency) for name in recipe]
    if isinstance(recipe, dict):
        tables["splits"] = [*tables.get("splits", []), *shares("blender", recipe)]
    used = {*recipe, *made}
    traits = {name: {"role": role} for name, role in ROLES.items() if name in used}
    for name, more in tables.pop("commodities", {}).items():
        traits[name] = traits.get(name, {}) | more
    tables.setdefault("fuel_emissions", static_factors(factors or {"gas": 50}))
    return make_system([*supplies, *blending, *flows], commodities=traits, **tables)


def shares(technology, recipe):
    return [
        dict(technology=technology, side="input", commodity=name, sense="equal", value=share)
        for name, share in recipe.items()
    ]


def static_factors(factors, **fields):
    return [dict(commodity=name, emission="co2", value=value, **fields) for name, value in factors.items()]


def emits(technology, value, emission="co2", **keys):
    return dict(technology=technology, emission=emission, value=value, **keys)


def most(technology, value):
    return dict(technology=technology, sense="max", value=value)


def gaps(results):
    """The causes that have a gap, summed over regions and periods."""
    by_cause = results.accounting_gap.sum(["region", "period"]).to_series()
    return by_cause[abs(results.accounting_gap).sum(["region", "period"]).to_numpy() > 1e-6].to_dict()


def booked(results, variable="emissions", **labels):
    return float(results[variable].sel(emission=results.emission_co2, **labels).sum())


def ends(results):
    """Carbon by (origin, fate)."""
    amounts = results.carbon_ledger.sum(["region", "period", "sector"]).to_series()
    return amounts[abs(amounts) > 1e-6].to_dict()


def run(system, accounting="dynamic"):
    """Results, checked for what must hold in every run."""
    results = esom.run(system, accounting)
    assert results.attrs["ledger_closure"] < 1e-9
    gap = results.accounting_gap
    assert float(gap.sum()) == pytest.approx(booked(results) - float(results.ledger_co2.sum()), abs=1e-5)
    moved = (results.end_use_emissions - results.emissions).sum(["region", "technology"])
    assert float(abs(moved).max()) < 1e-6
    if accounting != "traced":
        assert "unsettled" not in gaps(results)
    return results


def check_case(system, ledger, gap, accounting="dynamic"):
    """The gap by cause under this accounting, and none under traced, for a system with one plan."""
    results, traced = run(system, accounting), run(system, "traced")
    assert float(results.ledger_co2.sum()) == pytest.approx(ledger, abs=1e-6)
    assert gaps(results) == pytest.approx(gap)
    assert booked(traced) == pytest.approx(ledger, abs=1e-4)
    assert float(abs(traced.accounting_gap).max()) < 1e-4
    assert traced.attrs["traced_agrees"] == 1
    return results
