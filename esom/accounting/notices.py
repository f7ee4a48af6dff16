"""What a user should know when esom takes over a system's credits."""

from collections.abc import Iterable, Iterator

import pandas as pd

from esom.accounting.credits import Credits
from esom.accounting.roles import ALTERNATIVE, CREDITED, co2_emissions
from esom.model.joins import stack

TOTALS_ADVICE = "declare it under [blending], as in totals = { GHG = { CO2 = 1, CH4 = 28 } }"
_SHOWN = 4


def listed(names: Iterable[object]) -> str:
    """The first few distinct names, and how many more there are."""
    distinct = [str(name) for name in dict.fromkeys(names)]
    more = f" and {len(distinct) - _SHOWN} more" if len(distinct) > _SHOWN else ""
    return ", ".join(distinct[:_SHOWN]) + more


def notices(credits: Credits) -> Iterator[str]:
    """Warnings that hold for static and dynamic accounting alike."""
    yield from _on_typed_credits(credits)
    yield from leftover_notices(credits)
    yield from factor_notices(credits)


def factor_notices(credits: Credits) -> Iterator[str]:
    """Warnings on static factors that were guessed, or that no blend has."""
    inferred = credits.inferred
    yield from _on_inferred_factors(inferred[inferred["commodity"].isin(credits.generated["output"])])
    if credits.converted:
        yield (
            f"No credit is given for making {listed(credits.converted)}: at such low efficiencies, biofuel "
            "or hydrogen is converted, and not blended. Give a blend's factor under [blending], in "
            "static_factors, or 0 for what is no blend."
        )
    if credits.generated.empty and not credits.flows["role"].isin(ALTERNATIVE).any():
        yield (
            "No biofuel or hydrogen goes into a fuel with a static CO2 factor, so there is no credit to "
            "generate. Check the roles, and the factors of the blends."
        )


def _on_typed_credits(credits: Credits) -> Iterator[str]:
    typed = credits.typed
    if len(credits.typed_with_totals):
        first = f" (first at {typed['origin'].iloc[0]})" if len(typed) and "origin" in typed else ""
        yield (
            f"The credits typed on {listed(credits.typed_with_totals['technology'])}{first} are set aside: "
            "static accounting has none, and dynamic generates its own. `esom audit` checks them, and "
            "as-is accounting keeps them."
        )


def leftover_notices(credits: Credits) -> Iterator[str]:
    """Warnings on typed rows that generated credits do not stand in for."""
    typed = credits.typed
    others = typed[~typed["emission"].isin(co2_emissions(credits.system))]
    if len(others):
        yield (
            f"The credits on {listed(others['emission'])} are not generated again, as only CO2 earns one. "
            f"If it is a weighted total, {TOTALS_ADVICE}."
        )
    kept = credits.upstream[~credits.upstream["role"].isin(CREDITED)]
    kept = stack([kept[kept["component"].isin(credits.generated["input"])], credits.stray])
    if len(kept):
        yield (
            f"The negative CO2 rows of {listed(kept['technology'])} look like credits, but are kept because "
            "they are not on a blending path. `esom audit` says what to do with them."
        )


def _on_inferred_factors(factors: pd.DataFrame) -> Iterator[str]:
    factors = factors.drop_duplicates(["commodity", "emission", "value"])
    if len(factors):
        told = (f"{row.commodity} {row.value:.5g} ({row.emission})" for row in factors.itertuples())
        yield f"These static factors are not declared, and were read from emission rows: {listed(told)}."
    twins = factors[factors.duplicated(["commodity", "value"], keep=False)]
    if len(twins):
        yield (
            f"{listed(twins['emission'])} hold the same CO2, which is then counted more than once. "
            f"If one is a weighted total, {TOTALS_ADVICE}."
        )
