"""An audit: the faults grouped by vintage, advised on, and valued from a stored solution."""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from esom.accounting.audit import faults
from esom.accounting.audit.advice import CASES
from esom.accounting.audit.proposal import propose
from esom.accounting.credits import Credits
from esom.accounting.factors import FLOW
from esom.accounting.notices import factor_notices, listed
from esom.accounting.roles import co2_emissions, has_roles
from esom.api import Source, load
from esom.errors import InputError
from esom.formats.temoa.solution import StoredSolution, read_solution
from esom.model.joins import stack
from esom.system.system import System

_GROUP = ["case", "region", "technology", "input", "output", "emission"]
# These rows follow the efficiency, so they differ from vintage to vintage.
_VARYING = ("total", "double_charge")


@dataclass(frozen=True)
class Finding:
    """One fault, in all the vintages that have it. `found` and `expected` are per unit of output.

    `kt` is how far the stored solution's yearly emission is too high because of it, by period; None where no
    solution is stored. Its `unit` is kt, unless the emission's own cannot be converted.
    """

    kind: str
    region: str
    technology: str
    vintages: list[int]
    input: str
    output: str
    emission: str
    found: float
    expected: float
    advice: str
    kt: dict[int, float] | None
    unit: str


@dataclass(frozen=True)
class Audit:
    """The findings. Where roles were not given, they rest on the [blending] table in `proposal`."""

    findings: list[Finding]
    proposal: str | None
    solution: str | None  # the name of the stored solution that values the findings
    warnings: list[str]


def audit(source: Source) -> Audit:
    """Check the typed credits, totals and supply rows of any source, with no solve."""
    system = load(source)
    proposal = None if has_roles(system) and co2_emissions(system) else propose(system)
    credits = Credits(proposal.applied_to(system) if proposal else system)
    if credits.problems and not proposal:
        raise InputError(credits.problems)
    checks = faults.credit_faults, faults.upstream_faults, faults.total_faults, faults.double_charges
    rows = stack([check(credits) for check in checks])
    warnings = [*system.warnings, *map(str, credits.problems), *factor_notices(credits)]
    if _leaves_credits_to_esom(credits):
        rows = rows[rows["case"] != "missing"]
    removals, rows = rows[rows["case"] == "removal"], rows[rows["case"] != "removal"]
    if len(removals):
        warnings.append(
            f"{listed(removals['technology'])} book a removal on {listed(removals['emission'])} alone, with "
            "no row for a member. It counts in those totals, and not in the sum of the CO2 emissions."
        )
    database = system.attachments.get("temoa_database")
    solution = read_solution(database, system.scenario.name) if database and len(rows) else None
    return Audit(
        _findings(rows, system, solution),
        proposal.as_toml() if proposal else None,
        solution.name if solution else None,
        warnings,
    )


def _leaves_credits_to_esom(credits: Credits) -> bool:
    """In esom's own tables, having no credit at all is the right state."""
    system = credits.system
    is_foreign = "temoa_database" in system.attachments or not system["fuel_emissions"]["applied"].any()
    return not is_foreign and credits.typed.empty and system.scenario.accounting != "as-is"


def _findings(rows: pd.DataFrame, system: System, solution: StoredSolution | None) -> list[Finding]:
    sizes = rows[["found", "expected"]].mul(~rows["case"].isin(_VARYING), axis=0).round(9)
    rows = rows.assign(group=rows.groupby([*_GROUP, sizes["found"], sizes["expected"]]).ngroup())
    rows = rows.sort_values(["group", "vintage"])
    worth = _worth(rows, solution) if solution else {}
    vintages = rows.groupby("group")["vintage"].agg(list)
    units = system["emissions"].set_index("emission")["unit"]
    findings = []
    for row in rows.drop_duplicates("group").to_dict("records"):
        kind, advice = CASES[row["case"]]
        scale, unit = _to_kt(units[row["emission"]]) if solution else (1.0, "")
        kt = {period: amount * scale for period, amount in worth.get(row["group"], {}).items()}
        finding = Finding(
            kind=kind,
            vintages=[int(vintage) for vintage in vintages[row["group"]]],
            advice=advice.format_map(row),
            kt=kt if solution else None,
            unit=unit,
            **{name: row[name] for name in (*_GROUP[1:], "found", "expected")},
        )
        findings.append(finding)
    return sorted(findings, key=lambda finding: -sum(map(abs, (finding.kt or {}).values())))


def _worth(rows: pd.DataFrame, solution: StoredSolution) -> dict[int, dict[int, float]]:
    flows = rows.merge(solution.flows, on=FLOW)
    excess = (flows["found"] - flows["expected"]) * flows["value"]
    worth: dict[int, dict[int, float]] = {}
    for (group, period), amount in excess.groupby([flows["group"], flows["period"]]).sum().items():
        if amount:
            worth.setdefault(group, {})[int(period)] = float(amount)
    return worth


def _to_kt(unit: str) -> tuple[float, str]:
    from esom.system.units import UnitError, conversion_factor

    with suppress(UnitError):
        return (1.0 if unit == "kt" else conversion_factor(unit, "kt")), "kt"
    return 1.0, unit
