"""Primary and final energy, and the flows between them."""

import pandas as pd
from matplotlib.figure import Figure

from esom.plots import grouping
from esom.plots.chart import Chart, Panel, Series, largest, peak, without_traces
from esom.plots.colours import FAMILY_COLOURS, GREY, colour, shaded
from esom.plots.page import figure
from esom.plots.sankey_drawing import sankey_figure
from esom.statistics.energy import PLACE, PRIMARY, EnergyBalance, balance_of
from esom.statistics.kinds import FOSSIL, PLANTS, described, sector_label
from esom.statistics.runs import NoDataError, Results, Runs, check_name, chosen_period, runs_of
from esom.statistics.scales import factor_to
from esom.statistics.vocabulary import FAMILY_LABELS

_NO_ENERGY = "No energy flows in these results. Check that the fuels have a unit of energy, such as PJ."
# What enters the system already converted.
_ENTERING = FAMILY_LABELS | {
    "electricity": "Electricity imports",
    "hydrogen": "Hydrogen imports",
    "heat": "Heat imports",
    "synthetic": "Synfuel imports",
    "other": "Other fuels",
}
_PRODUCTS = "Other products"
# From those that run on oil to those that run on electricity, which keeps ribbons from crossing.
_FIRST_ENDS = [
    "Exports",
    _PRODUCTS,
    "Shipping",
    "Aviation",
    "Agriculture",
    "Transport",
    "Industry",
    "Residential",
    "Commercial",
]
_BIO_FORMS = {
    "solid": ("Solid biomass", -0.4),
    "liquid": ("Liquid biofuels", 0.0),
    "gas": ("Biogases", 0.5),
    "other": ("Other bioenergy", 0.78),
}


@figure
def primary_energy(results: Results, *, region: str | None = None) -> Chart:
    """Primary energy by fuel: all that enters the system, less exports."""
    runs = runs_of(results, region)
    balances = _balances(runs)
    tables = {label: grouping.by_period(one.primary(), "origin", one.run) for label, one in balances.items()}
    panels = [
        Panel(
            grouping.run_title(label, runs),
            f"Primary energy ({balances[label].unit}/yr)",
            [
                Series(_ENTERING[name], table[name], FAMILY_COLOURS[name])
                for name in _ENTERING
                if name in table
            ],
        )
        for label, table in _visible(tables).items()
    ]
    return Chart(
        grouping.titled("Primary energy", runs), panels, "All energy that enters the system, less exports."
    )


@figure
def final_energy(results: Results, *, by: str = "fuel", region: str | None = None) -> Chart:
    """Final energy. `by` is fuel, sector, output or technology."""
    check_name(by, ("fuel", *grouping.GROUPINGS), "grouping")
    runs = runs_of(results, region)
    balances = _balances(runs)
    if by == "fuel":
        tables = _visible({label: _final_by_fuel(one) for label, one in balances.items()})
        stacks = {label: _fuel_stack(table) for label, table in tables.items()}
    else:
        tables = {
            label: grouping.by_group(
                grouping.by_period(one.final, "technology", one.run),
                pd.concat([grouping.groups(one.kinds, by), pd.Series({"": "Other"})]),
            )
            for label, one in balances.items()
        }
        stacks = {
            label: grouping.group_stack(table, by, balances[label].kinds)
            for label, table in largest(_visible(tables)).items()
        }
    panels = [
        Panel(grouping.run_title(label, runs), f"Final energy ({balances[label].unit}/yr)", stack)
        for label, stack in stacks.items()
    ]
    note = "A blend is split into the fuels that it is made of." if by == "fuel" else ""
    return Chart(grouping.titled(f"Final energy by {by}", runs), panels, note)


@figure
def sankey(results: Results, *, period: int | None = None, region: str | None = None) -> Figure:
    """Energy flows from primary fuels through conversion to end use, by default in the last period."""
    runs = runs_of(results, region)
    period, balances = chosen_period(runs, period), _balances(runs)
    diagrams = {grouping.run_title(label, runs): _links(one, period) for label, one in balances.items()}
    ends = pd.concat(diagrams.values()).groupby("target")["value"].sum().sort_values(ascending=False).index
    order = [*_FIRST_ENDS, *ends.difference([*_FIRST_ENDS, "Losses"], sort=False)]
    unit = "/".join(dict.fromkeys(one.unit for one in balances.values()))
    return sankey_figure(
        diagrams,
        grouping.titled(f"Energy flows in {period} ({unit}/yr)", runs),
        note="A blend is split into the fuels that it is made of.",
        legend={label: FAMILY_COLOURS[name] for name, label in FAMILY_LABELS.items()},
        ends=[*order, "Other uses", "Losses"],
        smallest=0.003,
        pooled=True,
        flow_height=3.0 if len(runs) == 1 else 2.6,
    )


def _balances(runs: Runs) -> dict[str, EnergyBalance]:
    balances = {label: balance_of(run) for label, run in runs.items()}
    if all(balance.uses.empty for balance in balances.values()):
        raise NoDataError(_NO_ENERGY)
    return balances


def _visible(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    if not peak(tables):
        raise NoDataError(_NO_ENERGY)
    return without_traces(tables)


def _final_by_fuel(balance: EnergyBalance) -> pd.DataFrame:
    rows = balance.final
    fuel = rows["origin"].mask(rows["carrier"].isin(["electricity", "heat"]), rows["carrier"])
    fuel = fuel.mask((fuel == "biomass") & rows["carrier"].isin(_BIO_FORMS), rows["carrier"] + " biomass")
    return grouping.by_period(rows.assign(fuel=fuel), "fuel", balance.run)


def _fuel_stack(table: pd.DataFrame) -> list[Series]:
    layers = []
    for family, label in FAMILY_LABELS.items():
        if family != "biomass":
            layers.append((family, label, FAMILY_COLOURS[family]))
        else:
            layers += [
                (f"{form} biomass", name, shaded(FAMILY_COLOURS[family], shade))
                for form, (name, shade) in _BIO_FORMS.items()
            ]
    return [Series(label, table[key], fill) for key, label, fill in layers if key in table]


def _links(balance: EnergyBalance, period: int) -> pd.DataFrame:
    rows, kinds = balance.uses[balance.uses["period"] == period], balance.kinds
    rows = rows[rows["stage"] != "trade"].pipe(lambda own: pd.concat([own, _trade_losses(rows)]))
    users = rows[rows["stage"] == "use"].groupby("technology")["value"].sum()
    by = grouping.telling_grouping(kinds, users)
    end_use = rows["technology"].map(grouping.groups(kinds, by)).fillna("Other")
    # An end use must not share its name with a fuel or a plant, or the two would become one node.
    end_use = end_use.mask(end_use.isin([*_ENTERING.values(), *PLANTS.values(), "Other"]), end_use + " use")
    plant = rows["technology"].map(kinds.technologies["plant"]).map(PLANTS)
    target = rows["stage"].map({"export": "Exports", "delivery": "Losses", "trade": "Losses"})
    target = target.fillna(plant.where(rows["stage"] == "conversion", end_use))
    maker = rows["maker"].map(lambda name: PLANTS.get(name) or sector_label(name))
    source = maker.where(rows["maker"] != PRIMARY, rows["origin"].map(_ENTERING))
    links = pd.DataFrame(
        {
            "source": source,
            "target": target,
            "colour": rows["origin"]
            .map(FAMILY_COLOURS)
            .fillna(GREY)
            .mask(target == "Losses", colour("losses")),
            "value": rows["value"],
        }
    )
    links = pd.concat([links, _other_products(balance, period)])
    return pd.concat([links, _plant_losses(links)], ignore_index=True)


def _other_products(balance: EnergyBalance, period: int) -> pd.DataFrame:
    """Fuel that a plant delivers to a sink, such as a refinery's coke and bitumen. It is not a loss."""
    commodities, entries = (
        balance.kinds.commodities,
        described(balance.run, "entry", (*PLACE, "technology", "commodity")),
    )
    sinks = commodities[(commodities["kind"] == "sink") & commodities["family"].isin([*FOSSIL, "biomass"])]
    size = sinks["unit"].map(lambda unit: factor_to(unit, balance.unit)).astype(float)
    rows = pd.DataFrame(
        {
            "source": entries["technology"].map(balance.kinds.technologies["plant"]).map(PLANTS),
            "target": _PRODUCTS,
            "colour": entries["commodity"].map(sinks["family"]).map(FAMILY_COLOURS),
            "value": entries["commodity"].map(size) * balance.run["production"].to_numpy(),
        }
    )
    is_plant = entries["technology"].map(balance.kinds.technologies["stage"]) == "conversion"
    return rows[
        is_plant & (entries["period"] == period) & entries["region"].isin(balance.run["region"].values)
    ].dropna()


def _trade_losses(rows: pd.DataFrame) -> pd.DataFrame:
    trade = rows[rows["stage"] == "trade"]
    return trade.groupby(["technology", "stage", "maker", "origin"], as_index=False)["value"].sum()


def _plant_losses(links: pd.DataFrame) -> pd.DataFrame:
    """What a plant takes and does not deliver. A heat pump delivers more, which it draws from outside."""
    taken, given = (links.groupby(end)["value"].sum() for end in ("target", "source"))
    lost = taken.sub(given, fill_value=0.0).reindex(PLANTS.values()).dropna()
    rows = [(plant, "Losses", colour("losses"), amount) for plant, amount in lost[lost > 0].items()]
    if lost.get(PLANTS["heat"], 0.0) < 0:
        rows.append(("Ambient heat", PLANTS["heat"], FAMILY_COLOURS["heat"], -lost[PLANTS["heat"]]))
    return pd.DataFrame(rows, columns=links.columns).astype({"value": float})
