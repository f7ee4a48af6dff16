"""Which processes and flows exist, and in which periods they live."""

from functools import cached_property

import pandas as pd

from esom.formats.temoa.source import UNMATCHED, Source, stacked
from esom.formats.temoa.timing import read_periods, read_slices
from esom.system.matching import found_in

SITED = ["region", "technology"]
PROCESS = [*SITED, "vintage"]
OPERATION = [*PROCESS, "period"]
FLOW = [*PROCESS, "input", "output"]
_DEFAULT_LIFE = 40.0


class Network:
    """The time and the processes of a database, against which its other rows are matched."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.periods = read_periods(source)
        self.slices = read_slices(source)
        self.first_year = int(self.periods["period"].iloc[0])
        self.regions = set(source["region"]["region"])
        self.stores = source["technology"].loc[source["technology"]["flag"] == "ps", "technology"]
        # Every process that the file mentions, living or not, with its `life`.
        self.declared = self._declared_processes()
        self.flows = self._living_flows()
        self.processes = self.flows[PROCESS].drop_duplicates().merge(self.declared, on=PROCESS)
        pairs = self.processes.merge(self.periods[["period"]], how="cross")
        age = pairs["period"] - pairs["vintage"]
        self.operations = pairs[(age >= 0) & (age < pairs["life"])]

    def having(self, switch: str) -> pd.Series:
        """The technologies that have a switch, such as "annual", turned on."""
        technologies = self.source["technology"]
        return technologies.loc[technologies[switch] > 0, "technology"]

    def with_capacity(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows whose technology is not unlimited."""
        return rows[~rows["technology"].isin(self.having("unlim_cap"))]

    @cached_property
    def builds(self) -> pd.DataFrame:
        """The processes whose capacity the model chooses."""
        return self.with_capacity(self.processes[self.processes["vintage"] >= self.first_year])

    @cached_property
    def operating_flows(self) -> pd.DataFrame:
        """Each flow in each period in which it lives."""
        return self.flows[FLOW].merge(self.operations[OPERATION], on=PROCESS)

    def used(self, rows: pd.DataFrame, living: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        """The rows that match something living. Temoa passes over the rest, and so we warn of them."""
        return self.source.keep(rows, found_in(rows, living, keys), UNMATCHED)

    def in_horizon(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows for periods that are optimised."""
        inside = rows["period"].isin(self.periods["period"])
        what = "{period} is not optimised: it is past, or only closes the horizon."
        return self.source.require(rows, inside, what)

    def _declared_processes(self) -> pd.DataFrame:
        source = self.source
        declared = stacked([source["efficiency"][PROCESS], source["existing_capacity"][PROCESS]])
        declared = declared.drop_duplicates()
        for table in ("lifetime_process", "lifetime_tech"):
            lives = source[table]
            source.refuse(lives[lives["value"] <= 0], "The lifetime is {value:g}.", "It must be above 0.")
        lives = most_specific(
            declared, (source["lifetime_process"], PROCESS), (source["lifetime_tech"], SITED)
        )
        declared = declared.merge(lives[[*PROCESS, "value"]], on=PROCESS, how="left")
        return declared[PROCESS].assign(life=declared["value"].fillna(_DEFAULT_LIFE))

    def _living_flows(self) -> pd.DataFrame:
        source = self.source
        flows = source["efficiency"]
        if source.version == 2:
            flows = source.keep(flows, flows["value"] != 0, "flows with an efficiency of 0")
        source.refuse(flows[flows["value"] <= 0], "The efficiency is {value:g}.", "It must be above 0.")
        flows = flows[flows["value"] > 0]
        is_past = flows["vintage"] < self.first_year
        in_time = is_past | flows["vintage"].isin(self.periods["period"])
        what = "The vintage {vintage} only closes the horizon, so nothing can be built in it."
        flows = self._with_stock(source.require(flows, in_time, what))
        end = flows["vintage"].to_numpy() + flows[PROCESS].merge(self.declared, how="left")["life"].to_numpy()
        scrapped = stacked([source["end_of_life_output"], source["emission_end_of_life"]])
        lives = (end > self.first_year) | ((end == self.first_year) & found_in(flows, scrapped, PROCESS))
        flows = self._with_sound_links(source.keep(flows, lives, "flows that die before the first period"))
        return stacked([flows, self._stand_ins(flows, scrapped)])

    def _stand_ins(self, flows: pd.DataFrame, scrapped: pd.DataFrame) -> pd.DataFrame:
        """Stock that is scrapped as the horizon starts needs no flow in Temoa, but it does here."""
        stock = self.with_capacity(self.source["existing_capacity"]).merge(self.declared, on=PROCESS)
        stock = stock[(stock["vintage"] + stock["life"] == self.first_year) & (stock["value"] > 0)]
        stock = stock.loc[
            found_in(stock, scrapped, PROCESS) & ~found_in(stock, flows, PROCESS), [*PROCESS, "origin"]
        ]
        any_flow = flows.iloc[:1].drop(columns=stock.columns)
        note = "It never runs. This row only lets the stock be scrapped."
        return stock.merge(any_flow, how="cross").assign(value=1.0, units="", note=note)

    def _with_stock(self, flows: pd.DataFrame) -> pd.DataFrame:
        source = self.source
        stock = source["existing_capacity"]
        late = stock[stock["vintage"] >= self.first_year]
        source.refuse(late, "The vintage {vintage} is not in the past.", "Use a past year.")
        if source.version > 2:
            empty = self.with_capacity(stock[stock["value"] <= 0])
            ends = empty.merge(self.declared, on=PROCESS)
            ends = ends[
                (ends["vintage"] + ends["life"] > self.first_year) | (not source.options.source_trace)
            ]
            what, fix = "The existing capacity is {value:g}.", "Make it positive, or delete the row."
            source.refuse(ends[found_in(ends, flows, PROCESS)], what, fix)
        stands = found_in(flows, stock[stock["value"] != 0], PROCESS) | (flows["vintage"] >= self.first_year)
        stands |= flows["technology"].isin(self.having("unlim_cap"))
        return source.keep(flows, stands, "flows of a past vintage that has no existing capacity")

    def _with_sound_links(self, flows: pd.DataFrame) -> pd.DataFrame:
        source = self.source
        on_link = ~flows["region"].isin(self.regions)
        exchanges = flows["technology"].isin(self.having("exchange"))
        what = "{technology} is an exchange technology, but its region is '{region}'."
        source.refuse(flows[exchanges & ~on_link], what, "Write the region as FROM-TO.")
        what = "A link cannot deliver the demand {output}: Temoa would not count it."
        source.refuse(
            flows[on_link & flows["output"].isin(source.flagged("d"))], what, "Trade a physical commodity."
        )
        return source.keep(flows, exchanges | ~on_link, "flows between regions without the exchange flag")


def most_specific(targets: pd.DataFrame, *choices: tuple[pd.DataFrame, list[str]]) -> pd.DataFrame:
    """Spread tables over the targets that their keys match. An earlier table wins over a later one."""
    columns = [name for name in targets.columns if name != "life"]
    spread = stacked([targets[columns].merge(rows, on=keys) for rows, keys in choices])
    return spread.drop_duplicates([*columns, *(["slice"] if "slice" in spread else [])])
