"""Where each version of Temoa keeps its data.

Every version's tables are filed under one set of names, which are version 4's where it has the table.
A layout reads "keys | fields". `column=name` gives a column another name, `a/b` takes whichever the file has,
`column?` may be missing, and `name:text` is a column that always holds that text.
"""

from dataclasses import dataclass

_USUAL_NAMES = {
    "tech": "technology",
    "tech_or_group": "technology",
    "input_comm": "input",
    "output_comm": "output",
    "emis_comm": "emission",
    "operator": "sense",
    "group_name": "group",
    "sub_group": "technology",
    "super_group": "of",
}


@dataclass(frozen=True)
class Field:
    """One column of a layout."""

    name: str
    spellings: tuple[str, ...]
    is_key: bool
    optional: bool = False
    constant: str | None = None


@dataclass(frozen=True)
class Layout:
    """One table of a file, and the common table that its rows go to."""

    table: str
    common: str
    fields: tuple[Field, ...]


def _field(word: str, is_key: bool) -> Field:
    if ":" in word:
        name, text = word.split(":")
        return Field(name, (), is_key, constant=text)
    columns, _, name = word.removesuffix("?").partition("=")
    spellings = tuple(columns.split("/"))
    return Field(name or _USUAL_NAMES.get(spellings[0], spellings[0]), spellings, is_key, word.endswith("?"))


def _layout(table: str, common: str, text: str) -> Layout:
    keys, _, others = text.partition("|")
    fields = [_field(word, True) for word in keys.split()] + [_field(word, False) for word in others.split()]
    return Layout(table, common, tuple(fields))


SWITCHES = ("unlim_cap", "annual", "reserve", "curtail", "retire", "flex", "exchange", "seas_stor")
_LIMITED = "tech_or_group/tech operator"

_V4 = {
    "metadata_real": "element | value?",
    "time_period": "period | flag",
    "time_season": "season | sequence? segment_fraction=value",
    "time_of_day": "tod | sequence? hours?",
    "time_season_sequential": "seas_seq=block | sequence? season segment_fraction=value",
    "time_manual": "season tod | season_next tod_next",
    "region": "region",
    "commodity": "name=commodity | flag description?",
    "technology": "tech | flag sector? category? sub_category? description? " + "? ".join(SWITCHES) + "?",
    "tech_group": "group_name",
    "tech_group_member": "group_name tech",
    "efficiency": "region input_comm tech vintage output_comm | efficiency=value",
    "efficiency_variable": "region season tod input_comm tech vintage output_comm | efficiency=value",
    "existing_capacity": "region tech vintage | capacity=value",
    "lifetime_tech": "region tech | lifetime=value",
    "lifetime_process": "region tech vintage | lifetime=value",
    "lifetime_survival_curve": "region period=year tech vintage | fraction=value",
    "loan_lifetime_process": "region tech vintage | lifetime=value",
    "loan_rate": "region tech vintage | rate=value",
    "cost_invest": "region tech vintage | cost=value",
    "cost_fixed": "region period tech vintage | cost=value",
    "cost_variable": "region period tech vintage | cost=value",
    "cost_emission": "region period emis_comm | cost=value",
    "capacity_to_activity": "region tech | c2a=value",
    "capacity_factor_tech": "region season tod tech | factor=value",
    "capacity_factor_process": "region season tod tech vintage | factor=value",
    "demand": "region period commodity | demand=value",
    "demand_specific_distribution": "region period? season tod demand_name=commodity | dsd/dds=value",
    "emission_activity": "region emis_comm input_comm tech vintage output_comm | activity=value",
    "emission_embodied": "region emis_comm tech vintage | value",
    "emission_end_of_life": "region emis_comm tech vintage | value",
    "construction_input": "region input_comm=commodity tech vintage | value",
    "end_of_life_output": "region tech vintage output_comm=commodity | value",
    "storage_duration": "region tech | duration=value",
    "ramp_up_hourly": "region tech | rate=value",
    "ramp_down_hourly": "region tech | rate=value",
    "planning_reserve_margin": "region | margin=value",
    "capacity_credit": "region period tech vintage | credit=value",
    "reserve_capacity_derate": "region season tech vintage | factor=value",
    "rps_requirement": "region period tech_group=group | requirement=value",
    "linked_tech": "primary_region=region primary_tech=technology emis_comm | driven_tech=driven",
    "limit_capacity": f"region period {_LIMITED} | capacity=value",
    "limit_activity": f"region period {_LIMITED} | activity=value",
    "limit_new_capacity": f"region vintage/period=period {_LIMITED} | new_cap=value",
    "limit_capacity_share": "region period sub_group super_group operator | share=value",
    "limit_activity_share": "region period sub_group super_group operator | share=value",
    "limit_new_capacity_share": "region vintage/period=period sub_group super_group operator | share=value",
    "limit_resource": f"region {_LIMITED} | cum_act=value",
    "limit_emission": "region period emis_comm operator | value",
    "limit_annual_capacity_factor": f"region vintage? period? output_comm {_LIMITED} | factor=value",
    "limit_seasonal_capacity_factor": f"region season {_LIMITED} | factor=value",
    "limit_storage_level_fraction": "region season=block tod tech operator | fraction=value",
    "limit_tech_input_split": "region period input_comm=commodity tech operator | proportion=value",
    "limit_tech_input_split_annual": "region period input_comm=commodity tech operator | proportion=value",
    "limit_tech_output_split": "region period tech output_comm=commodity operator | proportion=value",
    "limit_tech_output_split_annual": "region period tech output_comm=commodity operator | proportion=value",
}

# Version 3.1 lets these vary by period.
BY_PERIOD_IN_V3 = (
    *("efficiency_variable", "capacity_factor_tech", "capacity_factor_process", "reserve_capacity_derate"),
    *("limit_seasonal_capacity_factor", "limit_storage_level_fraction"),
)
_V3_CHANGES = {
    **{common: f"period? {_V4[common]}" for common in BY_PERIOD_IN_V3},
    "limit_storage_level_fraction": f"period? vintage? {_V4['limit_storage_level_fraction']}",
    "time_season": "period? season | sequence?",
    "time_season_sequential": "period? seas_seq=block | sequence? season num_days=value",
    "time_segment_fraction": "period? season tod | segfrac=value",
    "loan_lifetime_tech": "region tech | lifetime=value",
}
_SENSES = (("Max", "le"), ("Min", "ge"))


def _version_3() -> list[Layout]:
    """Versions 3.0 and 3.1 together, since files of the years between them mix the two."""
    layouts = [_layout(plain(common), common, text) for common, text in (_V4 | _V3_CHANGES).items()]
    split = "region period {}_comm=commodity tech sense:ge | min_proportion=value"
    rows = [
        ("TimeNext", "time_manual", "period? " + _V4["time_manual"]),
        ("RampUp", "ramp_up_hourly", _V4["ramp_up_hourly"]),
        ("RampDown", "ramp_down_hourly", _V4["ramp_down_hourly"]),
        ("EmissionLimit", "limit_emission", "region period emis_comm sense:le | value"),
        ("MaxResource", "limit_resource", "region tech sense:le | max_res=value"),
        ("TechInputSplit", "tech_input_split", split.format("input")),
        ("TechOutputSplit", "tech_output_split", split.format("output")),
        ("TechInputSplitAverage", "limit_tech_input_split_annual", split.format("input")),
        ("TechInputSplitAnnual", "limit_tech_input_split_annual", split.format("input")),
        ("TechOutputSplitAnnual", "limit_tech_output_split_annual", split.format("output")),
    ]
    for bound, sense in _SENSES:
        keys, low = f"region period sense:{sense}", bound.lower()
        amount = f"{low}_act/{low}_new_cap/{low}_cap=value"
        share = "min_proportion/max_proportion=value"
        for kind in ("activity", "capacity", "new_capacity"):
            table, common = bound + plain(kind), f"limit_{kind}"
            rows += [
                (table, common, f"{keys} tech | {amount}"),
                (f"{table}Group", common, f"{keys} group_name=technology | {amount}"),
                (f"{table}Share", f"{common}_share", f"{keys} tech group_name=of | {share}"),
                (f"{table}GroupShare", f"{common}_share", f"{keys} sub_group super_group | {share}"),
            ]
        factor = f"{keys} tech output_comm | factor=value"
        rows.append((f"{bound}AnnualCapacityFactor", "limit_annual_capacity_factor", factor))
    return layouts + [_layout(*row) for row in rows]


def _version_2() -> list[Layout]:
    """Version 2's forks name their columns differently, so these go by position."""
    process, operation = "region tech vintage | value", "region period tech vintage | value"
    rows = [
        ("GlobalDiscountRate", "metadata_real", "element:global_discount_rate | value"),
        ("time_periods", "time_period", "period | flag"),
        ("time_season", "time_season", "season"),
        ("time_of_day", "time_of_day", "tod"),
        ("SegFrac", "time_segment_fraction", "season tod | value"),
        ("regions", "region", "region"),
        ("commodities", "commodity", "commodity | flag description?"),
        ("technologies", "technology", "tech | flag sector? description? category? sub_category?"),
        *((f"tech_{s}", f"tech_{s}", "tech") for s in ("annual", "reserve", "curtailment", "exchange")),
        ("groups", "tech_group", "group"),
        ("TechGroupWeight", "tech_group_member", "tech group | value"),
        ("Efficiency", "efficiency", "region input tech vintage output | value"),
        ("ExistingCapacity", "existing_capacity", process),
        ("LifetimeTech", "lifetime_tech", "region tech | value"),
        ("LifetimeProcess", "lifetime_process", process),
        ("LifetimeLoanTech", "loan_lifetime_tech", "region tech | value"),
        ("DiscountRate", "loan_rate", process),
        ("CostInvest", "cost_invest", process),
        ("CostFixed", "cost_fixed", operation),
        ("CostVariable", "cost_variable", operation),
        ("CostEmission", "cost_emission", "region period emission | value"),
        ("CapacityToActivity", "capacity_to_activity", "region tech | value"),
        ("CapacityFactor", "capacity_factor", process),
        ("CapacityFactorTech", "capacity_factor_tech", "region season tod tech | value"),
        ("CapacityFactorProcess", "capacity_factor_process", "region season tod tech vintage | value"),
        ("Demand", "demand", "region period commodity | value"),
        ("DemandSpecificDistribution", "demand_specific_distribution", "region season tod commodity | value"),
        ("EmissionActivity", "emission_activity", "region emission input tech vintage output | value"),
        ("CommodityEmissionFactor", "commodity_emission_factor", "commodity emission | value"),
        ("EmissionAggregation", "emission_aggregation", "emission total | value"),
        ("MaterialIntensity", "construction_input", "region commodity tech vintage | value"),
        ("StorageDuration", "storage_duration", "region tech | value"),
        ("PlanningReserveMargin", "planning_reserve_margin", "region | value"),
        ("CapacityCredit", "capacity_credit", operation),
        ("LinkedTechs", "linked_tech", "region tech emission | driven"),
        ("EmissionLimit", "limit_emission", "region period emission sense:le | value"),
        ("MaxResource", "limit_resource", "region tech sense:le | value"),
        ("TechInputSplit", "tech_input_split", "region period commodity tech sense:ge | value"),
        ("TechOutputSplit", "tech_output_split", "region period tech commodity sense:ge | value"),
    ]
    for bound, sense in _SENSES:
        for kind in ("Activity", "Capacity"):
            text = f"region period tech sense:{sense} | value"
            rows += [(f"{bound}{kind}{group}", f"limit_{kind.lower()}", text) for group in ("", "Group")]
        for side in ("Input", "Output"):
            text = f"region period commodity tech side:{side.lower()} sense:{sense} | value"
            rows.append((f"{bound}{side}Group", "limit_commodity_share", text))
    return [_layout(*row) for row in rows]


def plain(table: str) -> str:
    """A table's name without the case and underscores in which versions differ."""
    return table.replace("_", "").lower()


LAYOUTS: dict[int, list[Layout]] = {
    2: _version_2(),
    3: _version_3(),
    4: [_layout(common, common, text) for common, text in _V4.items()],
}
