"""`esom audit`."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from esom.cli import common

if TYPE_CHECKING:
    from esom.accounting.audit import Audit, Finding

_WIDTH = 100


def audit(source: common.SourceArgument, as_json: common.JsonOption = False) -> None:
    """Find missing, wrong and unearned blending credits, with no solve. Exits 1 if there are any."""
    with common.json_on_failure(as_json), common.progress():
        from esom.accounting import audit as auditing

        report = auditing.audit(source)
    common.print_warnings(report.warnings)
    if as_json:
        common.print_json(asdict(report))
    else:
        _print_report(report, source)
    raise typer.Exit(1 if report.findings else 0)


def _print_report(report: "Audit", source: str) -> None:
    for finding in report.findings:
        _print_finding(finding)
    count = len(report.findings)
    valued = f", valued on the stored solution '{report.solution}'" if report.solution else ""
    typer.echo(f"{count or 'No'} finding{'s' * (count != 1)}{valued}.")
    if report.proposal:
        _print_proposal(report.proposal, source)
    elif any("credit" in finding.kind for finding in report.findings):
        typer.echo(
            "Dynamic accounting replaces the credits on blending paths; `esom patch` does so in a database."
        )


def _print_proposal(proposal: str, source: str) -> None:
    from esom.formats.scenario_file import is_scenario
    from esom.formats.toml_text import as_toml
    from esom.sources import locate

    key = "extends" if is_scenario(locate(source)) else "system"
    typer.echo(
        "\nFuel roles or CO2 are not given, so this audit rests on a guess from the credits and the names.\n"
        "Check the lists, save these lines here as roles.toml, and run `esom audit roles.toml`:\n"
    )
    typer.echo(f"{key} = {as_toml(Path(source).as_posix())}\n\n{proposal}")


def _print_finding(finding: "Finding") -> None:
    from esom.studies.compare_summary import amount

    years = finding.vintages
    vintages = ", ".join(map(str, years)) if len(years) <= 4 else f"{years[0]} to {years[-1]} ({len(years)})"
    typer.secho(
        f"{finding.kind.replace('_', ' ').capitalize()}: {finding.technology} in {finding.region}, "
        f"{finding.input} -> {finding.output}, vintage{'s' * (len(years) > 1)} {vintages}",
        bold=True,
    )
    lines = [
        f"{finding.emission}: found {finding.found:.6g}, expected {finding.expected:.6g}.",
        finding.advice,
    ]
    if finding.kt:
        way = "high" if finding.found > finding.expected else "low"
        worth = "; ".join(f"{year}:\0{amount(abs(kt))}" for year, kt in finding.kt.items())
        lines.append(
            f"The stored solution's {finding.emission} is too {way} by, in {finding.unit}/yr: {worth}."
        )
    elif finding.kt is not None:
        lines.append("The stored solution does not use this flow.")
    for line in lines:
        # The null keeps a year on the same line as its amount.
        typer.echo(
            textwrap.fill(line, _WIDTH, initial_indent="  ", subsequent_indent="  ").replace("\0", " ")
        )
    typer.echo()
