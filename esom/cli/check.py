"""`esom check`: every problem in the input, with no solve."""

from typing import TYPE_CHECKING

import typer

from esom.cli.common import JsonOption, SourceArgument, print_json, print_warnings
from esom.errors import InputError

if TYPE_CHECKING:
    from esom.system.system import System

_SIZES = {"regions": "region", "periods": "period", "time_slices": "time slice"}
_SIZES |= {"technologies": "technology", "commodities": "commodity", "emissions": "emission"}
_POLICIES = {"emission_limits": "emission caps", "emission_budgets": "emission budgets"}
_POLICIES |= {"emission_prices": "emission prices", "blend_limits": "blend limits"}


def check(source: SourceArgument, as_json: JsonOption = False) -> None:
    """List every problem in the input, with no solve."""
    from dataclasses import asdict

    from esom import pipeline, sources
    from esom.system.findings import counted

    try:
        system = sources.load(source)
        # The accounting and other plug-ins have checks of their own.
        changed = system
        for plugin in pipeline.plugins_of(system):
            changed = plugin.change_system(changed)
    except InputError as error:
        if as_json:
            print_json({"status": "bad input", "problems": [asdict(problem) for problem in error.problems]})
        else:
            typer.echo(f"{error}\n\n{counted(len(error.problems), 'problem')} in {source}.")
        raise typer.Exit(error.exit_status) from None
    if as_json:
        sizes = {name: len(system[name]) for name in _SIZES}
        print_json({"status": "ok", "problems": [], "warnings": list(changed.warnings), **sizes})
    else:
        print_warnings(changed.warnings)
        typer.echo(f"No problems in {source}.\n{_contents(system)}")


def _contents(system: "System") -> str:
    from esom.system.findings import counted

    sizes = {name: counted(len(system[name]), noun, name.replace("_", " ")) for name, noun in _SIZES.items()}
    periods = system["periods"]
    sizes["periods"] += f" ({periods['period'].min()} to {(periods['period'] + periods['length']).max() - 1})"
    parts = [words for name, words in sizes.items() if len(system[name])]
    extras = [words for name, words in _POLICIES.items() if len(system[name])]
    extras += ["a refinery"] * ("refinery" in system.attachments)
    return f"It has {', '.join(parts)}{'; ' * bool(extras)}{', '.join(extras)}."
