"""Well-to-tank and tank-to-wheel intensity of each delivered fuel, by the stage that emits."""

import re

import numpy as np
import pandas as pd
from scipy import sparse

from esom.accounting.ledger.arrays import named
from esom.accounting.ledger.books import POWER_AND_HEAT, Books
from esom.accounting.ledger.graph import factorised
from esom.accounting.ledger.ledger import NOISE, Ledger
from esom.accounting.ledger.states import CHARGEABLE, NET_CO2, NONE, REMOVED, Fate
from esom.model.joins import Floats, Mask, Rows, summed
from esom.system.units import UnitError, conversion_factor

STAGES = (
    *("extraction", "crops", "refining", "hydrogen", "electricity", "processing", "distribution"),
    *("reused_co2", "combustion"),
)
_ENERGY_UNIT = re.compile(r"(J|Wh|toe|Btu|BTU|cal)$")
_UNLABELLED = "unit"


class LifeCycle:
    """Burdens follow the same flows as carbon, and several outputs share theirs by energy."""

    def __init__(
        self, ledger: Ledger, burden_shares: Floats | None = None, services: tuple[str, ...] = ()
    ) -> None:
        """`burden_shares`, by region, period and technology, shares out the burden of the `services`."""
        self.ledger, self.books, self.fuels = ledger, ledger.books, ledger.routes.fuels
        books = self.books
        self.burden_shares, self.services = burden_shares, services
        largest = np.zeros(len(books.technologies))
        np.maximum.at(largest, books.technology, ledger.outputs)
        self.outputs = np.where(
            ledger.outputs > NOISE * np.maximum(largest, 1.0)[books.technology], ledger.outputs, 0.0
        )
        units = books.of_commodities("unit")
        energy = pd.Series(units).map({unit: _petajoules(unit) for unit in set(units)}).to_numpy(float)
        self.energy = energy[books.node_commodity] * ~self.fuels.is_co2
        self.warming = _warming(books)
        gases = books.other_gases
        self.other_gases = summed([books.size], [gases.path], gases.amount * self.warming[gases.item])
        co2_unit = books.system["emissions"]["unit"].to_numpy()[books.is_co2][0]
        self.kilotonnes = _converted(co2_unit, "kt") or 1.0
        labelled = _converted(co2_unit, "kt") and (units[energy > 0] != _UNLABELLED).all()
        self.unit = "g CO2e/MJ" if labelled else "[emission_unit]/[commodity_unit]"

    def intensities(self) -> Floats:
        """By region, period, commodity and stage. NaN for what is not a fuel, or is not delivered."""
        books = self.books
        stages = np.zeros((books.nodes, len(STAGES)))
        stages[:, :-2] = self._well_to_tank()
        stages[:, -2] = -np.nan_to_num(self.ledger.carbon_per_unit(REMOVED))
        stages[:, -1] = self._combustion()
        shown = self._delivered()
        array = np.full((*self.ledger.places, len(books.commodities), len(STAGES)), np.nan)
        places = (books.node_site[shown], books.node_period[shown], books.node_commodity[shown])
        array[places] = stages[shown] * self.kilotonnes / self.energy[shown, None] + 0.0
        return array

    def _delivered(self) -> Mask:
        books, fuels = self.books, self.fuels
        kind, level = (books.of_commodities(name)[books.node_commodity] for name in ("kind", "level"))
        serves = books.any_node(books.input[(kind == "demand")[books.output] & (self.outputs > 0)])
        is_fuel = (books.node_factor > 0) | (level == "final") | (serves & (kind == "carrier"))
        is_fuel |= np.isin(fuels.role, ["biofuel", "hydrogen", "synfuel"])
        flowing = books.any_node(books.makes.item[self.outputs[books.makes.path] > 0])
        flowing |= (books.node_factor > 0) & books.any_node(
            books.uses.item[self.outputs[books.uses.path] > 0]
        )
        return is_fuel & flowing & (self.energy > 0)

    def _well_to_tank(self) -> Floats:
        """By node and stage, per unit."""
        books, operations = self.books, len(self.books.network.operations)
        uses, stage = books.uses, self._stages()
        used = sparse.csr_array(
            (uses.amount * self.outputs[uses.path], (books.operation[uses.path], uses.item)),
            shape=(operations, books.nodes),
        )
        own = summed((operations, len(STAGES) - 2), (books.operation, stage), self._own_burdens())
        borne = self._allocation(operations) @ self._reallocation(operations)
        return factorised(borne @ used).solve(borne @ own)

    def _own_burdens(self) -> Floats:
        """By path. Carbon from plants or air counts for its captor as far as it ends in storage."""
        ledger, books, graph = self.ledger, self.books, self.ledger.graph
        moves = graph.moves
        fate = graph.edges.fate[moves.edge]
        net = np.where(fate != NONE, NET_CO2[fate, moves.after], 0.0)
        removes = REMOVED[moves.after] & ~REMOVED[moves.before] & (fate == NONE)
        if (ledger.amounts * removes).any():
            stored = ledger.outlook.expected(net * (fate == Fate.STORAGE))[moves.reaches]
            net = net + stored * removes * ~self.fuels.is_co2[books.output[ledger.owner[moves.edge]]]
        co2 = np.bincount(ledger.owner, ledger.by_edge(net), books.size)
        return (co2 + self.other_gases * ledger.outputs) * (self.outputs > 0)

    def _allocation(self, operations: int) -> sparse.csr_array:
        """By node and operation: the share of the operation's burden that a unit of the node bears."""
        books, makes = self.books, self.books.makes
        amount, operation = makes.amount * self.outputs[makes.path], books.operation[makes.path]
        # Where the product is not energy, such as steel or CO2, it bears all and its by-products none.
        is_main = np.arange(len(amount)) < books.size
        material = amount * (is_main & (self.energy[makes.item] == 0))
        makes_material = (np.bincount(operation, material, operations) > 0)[operation]
        basis = np.where(makes_material, material, amount * self.energy[makes.item])
        whole = (
            np.bincount(operation, basis, operations)[operation] * np.bincount(makes.item, amount)[makes.item]
        )
        bears = basis > 0
        entries = (basis[bears] / whole[bears], (makes.item[bears], operation[bears]))
        return sparse.csr_array(entries, shape=(books.nodes, operations))

    def _reallocation(self, operations: int) -> sparse.csr_array:
        """Which operation takes over whose burden: a refinery's products take that of its services."""
        books = self.books
        is_service = np.zeros(operations, bool)
        is_service[books.operation] = books.technologies.isin(self.services)[books.technology]
        own = sparse.diags_array(1.0 * ~is_service, format="csr")
        if self.burden_shares is None:
            return own
        where = (books.site, books.period, books.technology)
        activity = summed(self.burden_shares.shape, where, self.outputs)[where]
        share = (
            np.nan_to_num(self.burden_shares[where]) * self.outputs / np.where(activity > 0, activity, 1.0)
        )
        place, places = books.site * len(books.periods) + books.period, int(np.prod(self.ledger.places))
        takes = sparse.csr_array((share, (books.operation, place)), shape=(operations, places))
        first = np.flatnonzero(np.diff(books.operation, prepend=-1))
        gives = sparse.csr_array(
            (1.0 * is_service, (place[first], np.arange(operations))), shape=(places, operations)
        )
        return own + takes @ gives

    def _stages(self) -> Rows:
        """By path. Families and sectors decide where a system has them, and else the names."""
        books, biomass = self.books, self.fuels.is_biomass
        power = books.like(["electricity", "heat"], POWER_AND_HEAT)
        hydrogen = books.like(["hydrogen"], r"hydrogen|(?:^|_)h2") | (self.fuels.role == "hydrogen")
        sector = pd.Index(books.system["technologies"]["sector"], dtype=object)
        refines = (named(sector, "refin") | named(books.technologies, r"refin|(?:^|_)ref(?:_|$)"))[
            books.technology
        ]
        source, target = books.input, books.output
        primary = ~books.any_node(books.makes.item)[source]
        stages = {
            "distribution": books.carries
            | ((books.node_factor > 0)[target] & ~primary & ~self.fuels.uses_co2),
            "electricity": power[target],
            "hydrogen": hydrogen[target],
            "crops": primary & biomass[target],
            "extraction": primary & ~self.fuels.is_co2[target],
        }
        conditions = [
            refines & ~(biomass[target] & ~named(sector, "refin")[books.technology]),
            *stages.values(),
        ]
        return np.select(
            conditions, [STAGES.index(name) for name in ("refining", *stages)], STAGES.index("processing")
        )

    def _combustion(self) -> Floats:
        """By node, per unit. Where a factor is not declared, it is the least that any of its users emits."""
        books, fuels = self.books, self.fuels
        is_demand = (books.of_commodities("kind") == "demand")[books.node_commodity]
        running = self.outputs > 0

        def least(per_output: Floats, users: Mask) -> Floats:
            lowest = np.full(books.nodes, np.inf)
            np.minimum.at(lowest, books.input[users], (per_output / books.ratio)[users])
            return np.where(np.isfinite(lowest), np.maximum(lowest, 0.0), 0.0)

        ends = running & is_demand[books.output]
        untraced = np.where(
            fuels.declared,
            fuels.ahead * fuels.origins[:, 0],
            least(books.process_rows.by_path(books.size), ends),
        )
        co2 = np.where(fuels.content > 0, np.nan_to_num(self.ledger.carbon_per_unit(CHARGEABLE)), untraced)
        gas = books.fuel_factors[~books.is_co2[books.fuel_factors.item]]
        declared = np.bincount(gas.path, gas.amount * self.warming[gas.item], books.nodes)
        burners = np.where(fuels.content[books.input] > 0, running & fuels.burns, ends)
        return co2 + np.where(declared > 0, declared, least(self.other_gases, burners))


def _warming(books: Books) -> Floats:
    """By emission: its CO2 equivalent, from the total that weighs CO2 and the most other gases."""
    totals, count = books.system["emission_totals"], len(books.emissions)
    total, member = (books.emissions.get_indexer(totals[name]) for name in ("total", "emission"))
    direct = summed((count, count), (total, member), totals["value"].to_numpy(float))
    weights = direct
    for _ in range(len(set(total)) - 1):
        weights = direct + direct @ weights
    weights[:, total] = 0.0
    of_co2 = weights[:, books.is_co2].max(axis=1)
    best = int(np.argmax((weights != 0).sum(axis=1) * (of_co2 > 0)))
    return weights[best] / of_co2[best] if of_co2[best] > 0 else np.zeros(count)


def _petajoules(unit: str) -> float:
    """The energy in one of this unit; 0 if it is not energy. What has no label is taken for energy."""
    if unit == _UNLABELLED:
        return 1.0
    return _converted(unit, "PJ") if _ENERGY_UNIT.search(unit) else 0.0


def _converted(unit: str, to: str) -> float:
    try:
        return 1.0 if unit == to else 0.0 if unit == _UNLABELLED else conversion_factor(unit, to)
    except UnitError:
        return 0.0
