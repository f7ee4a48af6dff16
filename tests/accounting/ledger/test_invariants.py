"""What must hold for any system: the ledger closes, the causes add up, and the tangent is the ledger's."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from esom.accounting.ledger.books import Books
from esom.accounting.ledger.corrections import correction_terms, guessed_shares, solved_shares
from esom.accounting.ledger.gap import gap_array, gap_by_cause
from esom.accounting.ledger.ledger import Ledger
from esom.accounting.ledger.routes import Routes
from esom.accounting.ledger.states import Cause
from esom.accounting.plugin import AccountingPlugin
from esom.model.joins import summed
from esom.model.network import Network
from tests.accounting.ledger.cases import emits, static_factors
from tests.systems import make_system


def tangled_system(accounting):
    """Two regions that trade both ways, with a store, chained blends, capture and a loop through synfuel."""
    flows = [
        ("outside", "well", "methane", 1.0),
        ("outside", "farm", "biomethane", 1.0),
        ("outside", "ether_plant", "ether", 1.0),
        ("outside", "tanker", "synthetic", 1.0),
        ("power", "electrolyser", "hydrogen", 0.7),
        ("hydrogen", "methanation", "synthetic", 0.8),
        *[
            (name, "transmission", "grid_gas", 0.97)
            for name in ("methane", "biomethane", "hydrogen", "synthetic")
        ],
        *[(name, "distribution", "gas", 0.9) for name in ("grid_gas", "ether", "biomethane")],
        ("grid_gas", "cavern", "grid_gas", 0.95),
        ("grid_gas", "plant", "power", 0.5),
        ("wood", "wood_plant", "power", 0.25),
        ("air", "air_capture", "co2_stream", 1.0),
        ("co2_stream", "co2_pipe", "co2_piped", 0.98),
        ("co2_piped", "injection", "aquifer", 1.0),
        ("gas", "boiler", "heat", 0.9),
        ("stone", "kiln", "cement", 1.0),
        ("gas", "cracker", "plastic", 0.8),
        ("grid_gas", "reformer", "off_gas", 0.5),
        ("off_gas", "flare", "heat", 1.0),
        ("gas", "exporter", "abroad", 1.0),
    ]
    trade = [
        dict(region=link, input=fuel, technology=f"{fuel}_line", output=fuel, value=0.9)
        for link in ("northward", "southward")
        for fuel in ("grid_gas", "synthetic")
    ]
    system = make_system(
        [*flows, *trade],
        regions=("north", "south"),
        scenario={"accounting": accounting},
        links=[
            {"link": "northward", "from": "south", "to": "north"},
            {"link": "southward", "from": "north", "to": "south"},
        ],
        commodities={
            "biomethane": {"role": "biofuel"},
            "ether": {"role": "biofuel", "biogenic_share": 0.37},
            "hydrogen": {"role": "hydrogen"},
            "synthetic": {"role": "synfuel", "air_share": 0.5},
            "gas": {"surplus": True},
            **{name: {"kind": "sink"} for name in ("aquifer", "abroad", "heat", "cement", "plastic")},
        },
        technologies={
            "cavern": {"kind": "storage"},
            "cracker": {"carbon": "product"},
            "exporter": {"carbon": "exported"},
        },
        fuel_emissions=static_factors({"grid_gas": 50, "gas": 55, "off_gas": 40}),
        auxiliary_inputs=[
            dict(technology="methanation", commodity="co2_stream", value=53),
            dict(technology="kiln", commodity="gas", value=3),
        ],
        byproducts=[
            dict(technology="wood_plant", commodity="co2_stream", value=300),
            dict(technology="reformer", commodity="gas", value=0.5),
        ],
        process_emissions=[
            emits("air_capture", -1),
            emits("wood_plant", -300),
            emits("kiln", 400),
            emits("well", 3),
        ],
        carbon_capture=[
            dict(technology=name, emission="co2", commodity="co2_stream", value=0.9)
            for name in ("plant", "kiln")
        ],
    )
    return Routes(Books(Network(AccountingPlugin().change_system(system))))


SYSTEMS = {accounting: tangled_system(accounting) for accounting in ("static", "dynamic")}


def balanced_outputs(books, seed, least):
    """Some plan that balances every carrier, with each flow at `least` or more."""
    shape = (books.nodes, books.size)
    net = summed(shape, (books.makes.item, books.makes.path), books.makes.amount)
    net -= summed(shape, (books.uses.item, books.uses.path), books.uses.amount)
    surplus = books.of_commodities("surplus")[books.node_commodity]
    exact = (books.of_commodities("kind") == "carrier")[books.node_commodity] & ~surplus
    costs = np.random.default_rng(seed).normal(size=books.size)
    zeros = np.zeros(books.nodes)
    plan = linprog(
        costs, -net[surplus], zeros[surplus] - least, net[exact], zeros[exact], bounds=(least, 500)
    )
    return plan.x


def ledger_for(routes, outputs):
    books, rows = routes.books, routes.books.booked
    shape = (len(books.sites), 1, len(books.technologies), len(books.emissions))
    places = (books.site[rows.path], books.period[rows.path], books.technology[rows.path], rows.item)
    return Ledger(routes, outputs, summed(shape, places, rows.amount * outputs[rows.path]))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    accounting=st.sampled_from(list(SYSTEMS)),
    least=st.sampled_from([0, 1e-9, 0.01]),
)
def test_the_ledger_closes_and_the_causes_explain_the_gap(seed, accounting, least):
    routes = SYSTEMS[accounting]
    ledger = ledger_for(routes, balanced_outputs(routes.books, seed, least))
    assert ledger.closure < 1e-7
    assert ledger.ending.min() >= -1e-9
    gap = gap_array(ledger, gap_by_cause(ledger))
    assert gap[..., Cause.UNSETTLED] == approx(0, abs=1e-4)
    # Fossil carbon to the air, less other carbon stored.
    ending = ledger.ending.sum(axis=(0, 1, 2))
    assert ledger.net_co2.sum() == approx(ending[:2, 0].sum() - ending[2:, 1].sum(), abs=1e-4)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(seed=st.integers(0, 10**6))
def test_the_corrections_are_the_tangent_of_the_ledger(seed):
    routes = SYSTEMS["dynamic"]
    plans = [balanced_outputs(routes.books, seed + offset, 0.01) for offset in range(3)]
    here = (plans[0] + plans[1]) / 2
    ledger = ledger_for(routes, here)
    terms = correction_terms(routes, solved_shares(ledger, guessed_shares(routes.graph, clean=False)))

    def shortfall(outputs):
        other = ledger_for(routes, outputs)
        return (other.net_co2 - other.booked_co2).ravel()

    assert here @ terms == approx(shortfall(here), abs=1e-3)
    step = 1e-9 * (plans[2] - here)
    slope = (shortfall(here + step) - shortfall(here - step)) / 2e-9
    assert (plans[2] - here) @ terms == approx(slope, rel=1e-2, abs=5)


def test_a_ledger_does_not_close_on_a_plan_that_loses_fuel():
    routes = SYSTEMS["dynamic"]
    outputs = balanced_outputs(routes.books, 1, 0.01)
    outputs[routes.books.technologies[routes.books.technology] == "transmission"] += 10
    assert ledger_for(routes, outputs).closure > 1e-3
