"""The accounting as a plug-in."""

from dataclasses import replace

import pandas as pd
import xarray as xr

from esom.accounting.credits import Credits
from esom.accounting.end_use import blend_variables
from esom.accounting.notices import notices
from esom.accounting.recount import Books, Recount
from esom.accounting.roles import accounting_of, require_roles, states_roles
from esom.errors import InputError
from esom.model.joins import stack
from esom.plugins import Plugin, Solved
from esom.system.system import System
from esom.system.tables import TABLES

ATTACHMENT = "accounting"


class AccountingPlugin(Plugin):
    """Books the credits of blending, and adds dynamic factors to the results."""

    def change_system(self, system: System) -> System:
        """Take out the typed credits and put in the generated ones, as the accounting asks."""
        accounting = accounting_of(system)
        if accounting != "as-is":
            require_roles(system, f"{accounting.capitalize()} accounting")
        credits = Credits(system)
        if accounting == "as-is":
            system = system.with_warnings(*map(str, credits.problems))
        elif credits.problems:
            raise InputError(credits.problems)
        else:
            system = system.with_warnings(*notices(credits))
            if len(credits.typed_with_totals):
                system = system.with_tables(process_emissions=credits.without_typed_credits())
        if accounting in ("dynamic", "traced"):
            system = _with_credits(system, credits.generated_with_totals)
        if len(credits.inferred):
            system = system.with_rows(fuel_emissions=credits.inferred.assign(applied=False))
        typed = credits.typed_with_totals if accounting == "as-is" else credits.typed_with_totals[:0]
        books = Books(accounting, credits.factors, credits.generated_with_totals, typed)
        return replace(system, attachments={**system.attachments, ATTACHMENT: books})

    def add_to_results(self, results: xr.Dataset, solved: Solved) -> xr.Dataset:
        """Add factors, shares and end-use emissions, and count the plan both ways."""
        recount = Recount(results, solved.network, solved.system.attachments[ATTACHMENT])
        variables = recount.both_ways() if states_roles(solved.system) else {}
        results = results.assign(variables | blend_variables(recount))
        return results.assign_attrs(accounting=recount.books.accounting)


def _with_credits(system: System, credits: pd.DataFrame) -> System:
    """Rows that are there already are corrections, so the credits add to them."""
    table = TABLES["emission_credits"]
    rows = stack([system["emission_credits"], table.conform(credits)])
    summed = rows.groupby(table.key_names, as_index=False, sort=False)["value"].sum()
    return system.with_tables(emission_credits=summed)
