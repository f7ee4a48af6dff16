"""Which nodes hold carbon, how much, and what each path does with the carbon of its input."""

import numpy as np

from esom.accounting.ledger.arrays import named
from esom.accounting.ledger.books import POWER_AND_HEAT, Books
from esom.accounting.ledger.captured import co2_contents, linked_capture
from esom.accounting.ledger.states import ENTERING, NONE, Fate, State
from esom.accounting.roles import ALTERNATIVE
from esom.model.joins import Floats, Mask, Rows

# A typed row within these multiples of factor / efficiency is the fuel's own carbon, and any difference is
# drift. Outside them it holds process CO2 or capture.
DRIFT_RANGE = (0.5, 1.5)
# A supplier's row within these multiples of the fuel's factor is that fuel's carbon, not its supply chain.
DOUBLE_RANGE = (0.9, 1.5)

_ROUNDING = 1e-9
# Databases give wood a factor below this share of the largest, only so that it has a row.
_TOKEN = 1e-5


class Fuels:
    """Arrays by node: `content`, `origins`, `is_co2`, `role`. The others are by path."""

    def __init__(self, books: Books) -> None:
        self.books = books
        self.linked = linked_capture(books)
        co2 = co2_contents(books, self.linked)[books.node_commodity]
        self.is_co2 = co2 > 0
        self.role = books.of_commodities("role")[books.node_commodity].astype(str)
        self._read_origins()
        self.applied = self._applied()
        self.charged = self._charged()
        self.uses_co2 = books.any_in_operation(
            np.bincount(books.uses.path, self.is_co2[books.uses.item], books.size) > 0
        )
        self.may_pass = books.declares("auto", "passed_on", "burnt")
        self.content = books.node_factor + co2
        self.ahead = self._factors_ahead()
        self._extend_contents()
        self.counted_twice = self._counted_twice()
        self.burns = self._burns(self.counted_twice)

    @property
    def is_fuel(self) -> Mask:
        """The nodes whose carbon is not yet CO2."""
        return (self.content > 0) & ~self.is_co2

    @property
    def carbon_in(self) -> Floats:
        """The nominal carbon in a main input that is a fuel, per unit of output."""
        return (self.content * self.is_fuel)[self.books.input] * self.books.ratio

    def drift(self) -> Floats:
        """How far a burner's typed row is above the declared factor / efficiency."""
        books, expected = self.books, self.carbon_in
        typed = self.burns & (books.node_factor > 0)[books.input] & ~books.node_applied[books.input]
        near = _within(self.charged, expected, DRIFT_RANGE) | books.declares("burnt")
        return np.where(typed & near, self.charged - expected, 0.0)

    def keeps_origin(self, source: Rows, target: Rows) -> Mask:
        """Whether a fuel takes its origin from this input, rather than from its own declaration."""
        books, role = self.books, self.role
        same = books.node_commodity[source] == books.node_commodity[target]
        is_blend = books.any_node(books.output[(role != "")[books.input]]) & self.is_fuel
        known = (self.declared | is_blend | (role == "fossil"))[source]
        traced = np.select(
            [self.pinned[target], role[target] == "synfuel", np.isin(role[target], ["biofuel", "hydrogen"])],
            [False, (role[source] == "synfuel") | self.is_fuel[source], known],
            True,
        )
        return same | traced

    def unburnt_fate(self) -> Rows:
        """Where the carbon of an input ends that is neither burnt nor passed on."""
        books = self.books
        pattern = r"export|(?:^|[_\W])exp(?:[_\W\d]|$)"
        output = books.node_commodity[books.output]
        exports = (
            named(books.technologies, pattern)[books.technology] | named(books.commodities, pattern)[output]
        )
        kind = books.of_commodities("kind")[output]
        dead_end = (kind != "carrier") | ~books.any_node(books.uses.item)[books.output]
        vents = named(books.technologies, r"(?:^|[_\W])vent")[books.technology] | books.declares("burnt")
        vents |= named(books.commodities, r"^air$|atmos")[output]
        takes_co2 = self.is_co2[books.input]
        conditions = [
            (books.declares("exported"), Fate.ABROAD),
            (books.declares("product"), Fate.PRODUCTS),
            (books.declares("stored"), Fate.STORAGE),
            (self.uses_co2 & ((self.content > 0)[books.output] | vents), Fate.AIR),
            (self.is_fuel[books.output] | books.carries, Fate.LOST),
            (exports, Fate.ABROAD),
            (takes_co2 & dead_end, Fate.STORAGE),
            (kind == "sink", Fate.ABROAD),
        ]
        return np.select([when for when, _ in conditions], [fate for _, fate in conditions], Fate.PRODUCTS)

    def _read_origins(self) -> None:
        """`origins` has the shares of `ENTERING` that a node's carbon has where nothing is traced."""
        books, role = self.books, self.role
        biogenic, air = (
            books.of_commodities(name).astype(float)[books.node_commodity]
            for name in ("biogenic_share", "air_share")
        )
        stated = ~np.isnan(biogenic) | ~np.isnan(air)
        air = np.nan_to_num(air)
        biogenic = np.minimum(np.where(np.isnan(biogenic), role == "biofuel", biogenic), 1 - air)
        self.origins = np.column_stack([1 - biogenic - air, biogenic, air, np.zeros(books.nodes)])
        self.origins[role == "hydrogen"] = np.equal(ENTERING, State.NO_CARBON)
        self.pinned = stated & (role != "synfuel") & ~self.is_co2
        self.is_biomass = books.like(["biomass"], "bio|wood|crop") | (biogenic > 0)
        self.declared = stated | np.isin(role, ["biofuel", "hydrogen"])

    def _applied(self) -> Mask:
        """The paths that the model itself charges the factor of their main input."""
        books, beside = self.books, self.books.uses[self.books.size :]
        factors = (books.node_factor * books.node_applied)[beside.item]
        fuel = books.fuel_rows.by_path(books.size)
        main = fuel - np.bincount(beside.path, beside.amount * factors, books.size)
        return (main > _ROUNDING * fuel) & books.node_applied[books.input]

    def _charged(self) -> Floats:
        """What the books charge a path for the carbon of its main input, before any capture."""
        books, rows, taken = self.books, self.books.process_rows, self.linked.unreleased
        name, expected = books.node_emission[books.input], books.node_factor[books.input] * books.ratio
        own = rows[(rows.item == name[rows.path]) | (name[rows.path] == NONE)].by_path(books.size)
        counted = ~books.is_co2[taken.item] | (taken.item == name[taken.path]) | (name[taken.path] == NONE)
        captured = taken[counted].by_path(books.size)

        # A consumer in another sector may book the fuel under that sector's name for CO2.
        anywhere = rows.by_path(books.size) + captured
        typed = np.where((own == 0) & _within(anywhere, expected, DRIFT_RANGE), anywhere, own + captured)

        # What a technology also books on its inputs without a factor, such as power, is process CO2.
        process = np.full(len(books.network.operations), np.inf)
        np.minimum.at(process, books.operation[expected == 0], anywhere[expected == 0])
        without = typed - process[books.operation]
        typed = np.where(
            (expected > 0) & (np.abs(without - expected) < 0.5 * np.abs(typed - expected)), without, typed
        )

        is_process = books.node_applied[books.input] & (books.node_factor[books.output] == 0)
        return np.select([self.applied, is_process], [expected, 0.0], typed)

    def _factors_ahead(self) -> Floats:
        """By node: its own factor, or the lowest of the fuels that it becomes without conversion."""
        books, role = self.books, self.role
        source, target = books.input, books.output
        converts = np.isin(role[target], ALTERNATIVE) & (role[source] != role[target])
        # Power and heat may drive a fuel technology, but they are no part of its fuel.
        drives = books.like(["electricity", "heat"], POWER_AND_HEAT)
        drives |= books.any_node(target[(self.charged > 0) & (books.node_factor > 0)[source]])
        unknown = (self.content == 0) & ((role != "") | ~drives)
        leads = unknown[source] & self.may_pass & ~converts & (books.ratio > 0.5) & (books.ratio <= 2)
        source, target = source[leads], target[leads]
        is_token = books.node_factor <= _TOKEN * books.node_factor.max(initial=0.0)
        ahead = np.where(is_token, np.inf, books.node_factor)
        while (lower := ahead[target] < ahead[source]).any():
            np.minimum.at(ahead, source[lower], ahead[target[lower]])
        return np.where(np.isfinite(ahead), ahead, 0.0)

    def _extend_contents(self) -> None:
        """Give a content to the nodes without a factor through which traced carbon passes."""
        books, role, content = self.books, self.role, self.content
        source, target = books.input, books.output
        synthetic = (role == "synfuel") | books.any_node(target[self.uses_co2]) & ~self.declared
        content[:] = np.where(synthetic & (content == 0), self.ahead, content)
        co2 = books.uses[self.is_co2[books.uses.item]]
        unknown = (role == "synfuel")[target[co2.path]] & (content == 0)[target[co2.path]]
        np.maximum.at(content, target[co2.path[unknown]], (co2.amount * content[co2.item])[unknown])

        # Hydrogen that a plant of its own turns into something else is no longer hydrogen.
        alone = np.bincount(books.operation)[books.operation] == 1
        converted = (role == "hydrogen")[source] & alone & (books.ratio > 1 / 0.9) & ~books.carries
        is_carrier = (books.of_commodities("kind") == "carrier")[books.node_commodity]
        same = books.node_commodity[source] == books.node_commodity[target]
        open_to = self.may_pass & ~converted & is_carrier[target] & (same | ~self.declared[target])
        while True:
            passing = open_to & (content[target] == 0) & ~self._burns(np.zeros(books.size))
            held = (content * self.is_fuel)[source]
            onward = (
                passing
                & (self.ahead[target] > 0)
                & ((held > 0) | (self.declared[source] & ~same & (books.ratio < 1.5)))
            )
            inherited = np.zeros(books.nodes)
            np.maximum.at(inherited, target[passing], held[passing])
            burnt_later = books.any_node(
                source[_within(self.charged, inherited[source] * books.ratio, DRIFT_RANGE)]
            )
            inherits = (
                passing & (held > 0) & (books.carries | books.declares("passed_on") | burnt_later[target])
            )
            if not (onward | inherits).any():
                return
            content[target[onward]] = self.ahead[target[onward]]
            content[target[inherits]] = inherited[target[inherits]]

    def _counted_twice(self) -> Floats:
        """The part of a supplier's rows that is the fuel's carbon, which its users are charged again."""
        books = self.books
        factor, role = self.ahead[books.output], self.role[books.output]
        typed = np.where(
            books.node_factor[books.input] > 0, self.charged, books.process_rows.by_path(books.size)
        )
        twice = (
            _within(typed, factor, DOUBLE_RANGE) & ~np.isin(role, ["biofuel", "hydrogen"]) & ~self.uses_co2
        )
        # A fuel that is burnt beside an uncharged feedstock only drives the plant.
        has_feedstock = books.any_in_operation(
            ~twice & ~self.declared[books.input] & (self.role[books.input] != "synfuel")
        )
        twice &= ~(self.is_fuel[books.input] & has_feedstock)
        # A crop's uptake is what the blending credit stands for.
        uptake = (
            _within(-typed, factor, (0.9, 1.1)) & (role == "biofuel") & (self.role[books.input] != "biofuel")
        )
        return np.select([twice, uptake], [np.minimum(typed, factor), typed], 0.0)

    def _burns(self, counted_twice: Floats) -> Mask:
        books, expected = self.books, self.carbon_in
        makes_fuel = self.is_fuel[books.output] | (self.ahead[books.output] > 0) | books.carries
        typed = np.where(makes_fuel, self.charged >= DRIFT_RANGE[0] * expected, self.charged != 0)
        typed |= self.linked.captured.by_path(books.size) > 0
        burns = self.applied | books.declares("burnt") | (books.declares("auto") & typed)
        return burns & (expected > 0) & (counted_twice <= 0)


def _within(values: Floats, reference: Floats, multiples: tuple[float, float]) -> Mask:
    return (values > multiples[0] * reference) & (values < multiples[1] * reference)
