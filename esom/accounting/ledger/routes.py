"""The edges along which each path moves carbon, and the booked CO2 that no carbon stands behind."""

from typing import Any

import numpy as np

from esom.accounting.ledger.arrays import matches, quotient, without_rounding
from esom.accounting.ledger.books import Amounts, Books
from esom.accounting.ledger.fuels import Fuels
from esom.accounting.ledger.graph import EdgeList, Graph
from esom.accounting.ledger.states import ENTERING, NONE, Cause, Fate, State, Step
from esom.model.joins import Floats, Mask, Rows, marked, summed

# The cause of a gap that arises as carbon meets each fate unburnt.
_CAUSE_OF_FATE = np.array([Cause.CAPTURE, Cause.CAPTURE, Cause.FEEDSTOCK, Cause.EXPORTED, Cause.LOST])


class Routes:
    """The ledger's graph. Its vertices are the nodes that hold carbon, then the junctions of linked
    technologies, then a vessel for each operation that takes CO2 in.
    """

    def __init__(self, books: Books) -> None:
        self.books, self.fuels = books, Fuels(books)
        fuels = self.fuels
        self.node = np.flatnonzero(fuels.content > 0)
        self.vertex_of = np.full(books.nodes, NONE)
        self.vertex_of[self.node] = np.arange(len(self.node))
        self.fate, self.drift = fuels.unburnt_fate(), fuels.drift()
        self.credit, self.credit_cause = self._credits(), self._credit_causes()
        self._list = EdgeList()

        # The books' net CO2, less what is explained so far. Each step below takes its part.
        booked = books.booked.by_path(books.size)
        self._unexplained = booked - self.drift - fuels.counted_twice + self.credit
        self._number_vessels()
        burnt = self._pass_on()
        self._follow_linked()
        self._fill_vessels()
        self._release(burnt)
        self._balance_nodes()
        self.graph = Graph(self._list.edges(), len(self.vertex_path), books.size)

    def _credits(self) -> Floats:
        """Generated credits, and the negative rows that were typed as credits."""
        books, fuels = self.books, self.fuels
        rows = books.process_rows
        negative = np.minimum(
            rows[rows.amount < 0].by_path(books.size) - np.minimum(fuels.counted_twice, 0), 0
        )
        source, target = fuels.role[books.input], fuels.role[books.output]
        produces = np.isin(target, ["biofuel", "synfuel", "hydrogen"]) & (source != target)
        captures = np.bincount(books.makes.path, fuels.is_co2[books.makes.item], books.size) > 0
        captures |= fuels.linked.captured.by_path(books.size) > 0
        blends = fuels.is_fuel[books.output] & ~fuels.burns & ~produces & ~fuels.uses_co2 & ~captures
        offsets = ((fuels.applied & fuels.declared[books.input]) | books.declares("stored")) & ~captures
        typed = np.select([blends, offsets], [-negative, np.minimum(-negative, fuels.carbon_in)], 0.0)
        return typed - books.credit_rows.by_path(books.size)

    def _credit_causes(self) -> Rows:
        """The cause to name where a path's credit is not what its input earns."""
        books, fuels = self.books, self.fuels
        role, fossil_share = fuels.role, fuels.origins[:, 0]
        is_blend = fuels.is_fuel & books.any_node(books.output[(fuels.declared | fuels.is_fuel)[books.input]])
        of_nodes = np.select(
            [
                (role == "synfuel") | fuels.is_co2,
                fuels.pinned & ((fossil_share > 0) | (role != "biofuel")),
                is_blend,
            ],
            [Cause.SYNFUEL, Cause.PARTLY_BIOGENIC, Cause.CHAINED],
            Cause.CREDIT,
        )
        cause, has_no_factor = of_nodes[books.input], books.node_factor[books.output] == 0
        of_output = np.where(
            has_no_factor | (of_nodes != Cause.CHAINED)[books.output], of_nodes[books.output], Cause.CREDIT
        )
        return np.where(fuels.uses_co2, Cause.SYNFUEL, np.where(cause == Cause.CREDIT, of_output, cause))

    def _number_vessels(self) -> None:
        books, fuels = self.books, self.fuels
        draws_air = (fuels.role == "synfuel")[books.output] & (self._unexplained < 0) & ~fuels.burns
        has_vessel = fuels.uses_co2 | books.any_in_operation(draws_air & fuels.is_fuel[books.output])
        paths = np.flatnonzero(has_vessel)
        _, first, vessel = np.unique(books.operation[paths], return_index=True, return_inverse=True)
        self._first_junction = len(self.node)
        self._first_vessel = len(self.node) + fuels.linked.count
        self._vessel = np.full(books.size, NONE)
        self._vessel[paths] = self._first_vessel + vessel

        # A path that stands for each vertex: one that takes CO2 in, or else makes the node, or else uses it.
        self.vertex_path = np.zeros(self._first_vessel + len(first), np.intp)
        for entries in (books.uses, books.makes):
            held = entries[self.vertex_of[entries.item] != NONE]
            self.vertex_path[self.vertex_of[held.item]] = held.path
        driven = np.flatnonzero(fuels.linked.junction != NONE)
        self.vertex_path[self._first_junction + fuels.linked.junction[driven]] = driven
        for chosen in (paths, paths[fuels.is_co2[books.input[paths]]]):
            self.vertex_path[self._vessel[chosen]] = chosen

    def _enter(self, path: Any, weight: Floats, shares: Floats, **columns: Any) -> None:
        """Add carbon that enters the ledger with these shares of `ENTERING`."""
        for state, share in zip(ENTERING, shares.T, strict=True):
            self._list.add(path, weight * share, state=state, **columns)

    def _pass_on(self) -> Amounts:
        """Supply the carbon of each fuel that is made, and return what each path burns."""
        books, fuels = self.books, self.fuels
        made = books.makes[fuels.is_fuel[books.makes.item]]
        path, source, target = made.path, books.input[made.path], self.vertex_of[made.item]
        needed = made.amount * fuels.content[made.item]
        traced = fuels.keeps_origin(source, made.item) & (fuels.may_pass & ~fuels.burns)[path]
        unburnt = fuels.carbon_in * ~fuels.burns
        wanted = summed([books.size], [path], needed * traced)
        passed = needed * traced * np.minimum(quotient(unburnt, wanted), 1.0)[path]

        fresh = needed - passed
        from_vessel = (self._vessel[path] != NONE) & ~np.isin(fuels.role[source], ["biofuel", "fossil"])
        self._list.add(path, fresh * from_vessel, source=self._vessel[path], target=target)
        from_input = traced & (fuels.declared[source] | (fuels.role[source] == "fossil"))
        shares = fuels.origins[np.where(from_input, source, made.item)]

        # A credit goes to the part of the fuel that can earn it.
        earning = np.where(
            passed > 0, 1 - np.where(fuels.pinned[source], fuels.origins[source, 0], 0.0), 1 - shares[:, 0]
        )
        credited = np.clip(quotient(self.credit, summed([books.size], [path], needed * earning)), 0.0, 1.0)[
            path
        ]
        for step, part in ((Step.CREDIT, credited), (Step.KEEP, 1 - credited)):
            columns = {"target": target, "step": step, "cause": self.credit_cause[path]}
            self._list.add(path, passed * part, source=self.vertex_of[source], **columns)
            self._enter(path, fresh * ~from_vessel * part, shares, **columns)

        left = without_rounding(unburnt - np.bincount(path, passed, books.size), unburnt)
        return self._end_unburnt(left)

    def _end_unburnt(self, left: Floats) -> Amounts:
        """End the carbon that no output takes. A loss that the books charge is the path's own use."""
        books, fuels = self.books, self.fuels
        own_use = np.where(
            (self.fate == Fate.LOST) & ~fuels.applied, np.clip(self._unexplained, 0.0, left), 0.0
        )
        ending = left - own_use
        credited = np.clip(quotient(self.credit * ~fuels.is_fuel[books.output], ending), 0.0, 1.0)
        columns = {
            "source": self.vertex_of[books.input],
            "fate": self.fate,
            "cause": _CAUSE_OF_FATE[self.fate],
        }
        self._list.add(books.every, ending * credited, step=Step.CREDIT, **columns)
        self._list.add(books.every, ending * (1 - credited), **columns)

        beside = books.uses[books.size :]
        carbon = Amounts(
            beside.path, beside.item, beside.amount * (fuels.content * fuels.is_fuel)[beside.item]
        )
        is_burnt = books.node_factor[beside.item] > 0
        source = self.vertex_of[beside.item]
        self._list.add(
            beside.path, carbon.amount * ~is_burnt, source=source, fate=Fate.PRODUCTS, cause=Cause.FEEDSTOCK
        )
        burnt = Amounts(books.every, books.input, fuels.carbon_in * fuels.burns + own_use) + carbon[is_burnt]
        return burnt[burnt.amount > 0]

    def _follow_linked(self) -> None:
        """A driven technology delivers what its primary captured, or captures some of its flue gas."""
        books, fuels, linked = self.books, self.fuels, self.fuels.linked
        driven = linked.junction != NONE
        kept = np.where(linked.on_flue_gas, np.clip(-self._unexplained, 0.0, 1.0), driven)
        self._unexplained = self._unexplained + kept * linked.on_flue_gas
        self._delivered = kept * fuels.is_co2[books.output]
        columns = {"source": self._first_junction + linked.junction, "cause": Cause.CAPTURE}
        self._list.add(
            books.every, self._delivered, step=Step.CAPTURE, target=self.vertex_of[books.output], **columns
        )
        self._list.add(books.every, kept - self._delivered, step=Step.CAPTURE, fate=Fate.STORAGE, **columns)
        self._list.add(books.every, driven - kept, fate=Fate.AIR, charge=1.0, **columns)

    def _fill_vessels(self) -> None:
        """Bring CO2 into each vessel. What its products lack is made up; what is left over escapes."""
        books, fuels = self.books, self.fuels
        synthesises = books.any_in_operation(fuels.is_fuel[books.output])
        cause = np.where(synthesises, Cause.SYNFUEL, Cause.CAPTURE)
        used = books.uses[fuels.is_co2[books.uses.item]]
        self._list.add(
            used.path,
            used.amount * fuels.content[used.item],
            source=self.vertex_of[used.item],
            target=self._vessel[used.path],
            step=np.where(synthesises[used.path], Step.SYNTHESISE, Step.KEEP),
            cause=cause[used.path],
        )
        conveyed = fuels.uses_co2 * (fuels.content * fuels.is_co2)[books.output]
        self._list.add(books.every, conveyed, source=self._vessel, target=self.vertex_of[books.output])
        self._delivered = self._delivered + conveyed

        path = self.vertex_path[self._first_vessel :]
        vessel, fate = self._vessel[path], self.fate[path]
        ends = np.where(fate == Fate.AIR, cause[path], _CAUSE_OF_FATE[fate])
        self._list.add(NONE, np.ones(len(path)), source=vessel, fate=fate, cause=ends)
        self._enter(
            NONE, np.ones(len(path)), fuels.origins[books.output[path]], target=vessel, cause=cause[path]
        )
        self._synthesises = synthesises & (self._vessel != NONE)

    def _destinations(self) -> tuple[Amounts, Mask]:
        """The vertices to which paths send CO2, and which of these rows are flue gas."""
        books, fuels, linked = self.books, self.fuels, self.fuels.linked
        carbon = books.makes.amount * (fuels.content * fuels.is_co2)[books.makes.item]
        carbon[: books.size] -= self._delivered
        made = Amounts(books.makes.path, self.vertex_of[books.makes.item], carbon)[carbon > 0]
        handed = linked.captured + linked.flue_gas
        rows = made + Amounts(handed.path, self._first_junction + handed.item, handed.amount)
        return rows, np.arange(len(rows.path)) >= len(rows.path) - len(linked.flue_gas.path)

    def _release(self, burnt: Amounts) -> None:
        """Send the CO2 of burning and of the process to the air and to capture, each in proportion."""
        books, fuels = self.books, self.fuels
        sent, is_flue_gas = self._destinations()
        fuel, net = burnt.by_path(books.size), self._unexplained
        scale = np.abs(books.booked.by_path(books.size)) + fuel + np.abs(self.credit)
        beyond_fuel = without_rounding(net + sent[~is_flue_gas].by_path(books.size) - fuel, scale)
        net = without_rounding(net, scale)

        vented = np.where(fuels.uses_co2, np.clip(beyond_fuel, 0.0, np.maximum(net, 0.0)), 0.0)
        self._list.add(
            books.every, vented, source=self._vessel, fate=Fate.AIR, charge=1.0, cause=Cause.CAPTURE
        )
        process, uptake = np.maximum(beyond_fuel - vented, 0.0), np.maximum(-net, 0.0)
        to_air = np.maximum(net - vented - sent[is_flue_gas].by_path(books.size), 0.0)
        gross = fuel + process + uptake

        # Capture that the books show and no commodity takes is in the path's synfuel, or else stored.
        implied = np.maximum(-beyond_fuel, 0.0)
        into_vessel = Amounts(books.every, self._vessel, implied * self._synthesises)
        outlets: list[tuple[Amounts, dict[str, Any]]] = [
            (sent[~is_flue_gas] + into_vessel, {"step": Step.CAPTURE}),
            (sent[is_flue_gas], {}),
            (Amounts(books.every, np.full(books.size, NONE), to_air), {"fate": Fate.AIR}),
            (
                Amounts(books.every, np.full(books.size, NONE), implied * ~self._synthesises),
                {"fate": Fate.STORAGE, "step": Step.CAPTURE},
            ),
        ]
        for outlet, columns in outlets:
            outlet = outlet[outlet.amount > 0]
            share = Amounts(outlet.path, outlet.item, quotient(outlet.amount, gross[outlet.path]))
            self._release_to(share, burnt, process, uptake, columns)

    def _release_to(
        self, outlet: Amounts, burnt: Amounts, process: Floats, uptake: Floats, columns: dict[str, Any]
    ) -> None:
        books, fuels = self.books, self.fuels
        charge = float(columns.get("fate") == Fate.AIR)
        columns = columns | {"cause": Cause.CAPTURE}
        row, fuel = matches(outlet.path, burnt.path)
        path, weight = outlet.path[row], outlet.amount[row] * burnt.amount[fuel]
        fuel_columns = columns | {"source": self.vertex_of[burnt.item[fuel]], "target": outlet.item[row]}
        offset = np.clip(quotient(self.credit * fuels.burns * charge, fuels.carbon_in), 0.0, 1.0)[path]
        self._list.add(path, weight * (1 - offset), charge=charge, **fuel_columns)
        self._list.add(path, weight * offset, charge=charge, **(fuel_columns | {"step": Step.CREDIT}))

        # CO2 that a path makes with nothing booked has the origin that its commodity declares.
        path, into_node = outlet.path, (outlet.item != NONE) & (outlet.item < len(self.node))
        unbooked = into_node & (self._unexplained[path] == 0) & ~marked(books.size, burnt.path)[path]
        shares = np.tile(np.equal(ENTERING, State.FOSSIL), (len(path), 1)).astype(float)
        shares[unbooked] = fuels.origins[self.node[outlet.item[unbooked]]]
        self._enter(path, outlet.amount * process[path], shares, target=outlet.item, charge=charge, **columns)
        state = np.where(fuels.is_biomass[books.input[path]], State.BIOGENIC, State.AIR)
        self._list.add(
            path, outlet.amount * uptake[path], state=state, target=outlet.item, charge=-1.0, **columns
        )

    def _balance_nodes(self) -> None:
        """End a surplus, and supply a lack, at the nodes where the model allows one."""
        books, fuels, node = self.books, self.fuels, self.node
        commodity = books.node_commodity[node]
        kind, is_open = books.of_commodities("kind")[commodity], books.of_commodities("open")[commodity]
        is_made, is_used = books.any_node(books.makes.item)[node], books.any_node(books.uses.item)[node]
        builds, scrapped = (
            books.commodities.isin(books.system[table]["commodity"])[commodity]
            for table in ("construction_inputs", "scrap_outputs")
        )
        discarded = books.any_node(books.makes.item[books.network.of_paths("discards")[books.makes.path]])[
            node
        ]
        spills = (kind != "carrier") | books.of_commodities("surplus")[commodity] | discarded | builds
        fate = np.select(
            [builds, fuels.is_co2[node] & is_used, fuels.is_co2[node], kind == "demand", kind == "sink"],
            [Fate.PRODUCTS, Fate.AIR, Fate.STORAGE, Fate.PRODUCTS, Fate.ABROAD],
            Fate.LOST,
        )
        vertex = np.arange(len(node))
        spills = is_made & (spills | (is_open & ~is_used))
        self._list.add(NONE, 1.0 * spills, source=vertex, fate=fate, cause=_CAUSE_OF_FATE[fate])
        fills = is_used & ((kind == "source") | (is_open & ~is_made) | scrapped)
        self._enter(NONE, 1.0 * fills, fuels.origins[node], target=vertex, cause=Cause.CREDIT)
