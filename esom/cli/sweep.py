"""`esom sweep`."""

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from esom.cli import common
from esom.cli.plot import draw_or_warn
from esom.errors import InputError, NoSolutionError, SolverStoppedError

if TYPE_CHECKING:
    import xarray as xr

_FIGURES = ("uncertainty_fans.png", "cost_against_co2.png")
_FAILURES_SHOWN = 3

VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ADDRESS=VALUES",
        help="A scenario value, and a list (caps.co2.value.2050=0,50,100) or a range: FROM:TO:STEPS in "
        "a grid, FROM:TO in a sample. Repeatable. Default: the scenario's [sweep] table.",
    ),
]
Names = list[str] | None


def sweep(
    source: common.SourceArgument,
    output: common.OutputFolder = common.DEFAULT_OUTPUT,
    vary: VaryOption = None,
    accounting: Annotated[
        Names, typer.Option(metavar="NAMES", help="One accounting or several, such as static,dynamic.")
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Draw a Latin hypercube of N points, not a grid.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The sample's seed. Default: 0.")] = None,
    variables: Annotated[
        Names, typer.Option(metavar="NAMES", help="The results to keep. Default: all that are yearly totals.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local worker processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
    ] = None,
    serial: Annotated[bool, typer.Option("--serial", help="One run at a time, without Dask.")] = False,
    restart: Annotated[bool, typer.Option("--restart", help="Discard the runs saved in DIR.")] = False,
    warm_start: Annotated[
        bool, typer.Option(help="Solve one run first, and start all others from it.")
    ] = True,
    solver: common.SolverOption = None,
    solver_option: common.SolverOptions = None,
    time_limit: common.TimeLimitOption = None,
    reduce: common.ReduceOption = True,
    as_json: common.JsonOption = False,
) -> None:
    """Run a grid or a sample of scenario values into DIR/sweep.nc. The same command resumes after a kill."""
    with common.json_on_failure(as_json), common.progress():
        from esom.studies import sweep as study

        common.check_output_folder(output)
        results = study.sweep(
            source,
            parse_vary(vary) if vary else None,
            accounting=_split(accounting),
            samples=samples,
            seed=seed,
            variables=_split(variables),
            output=output,
            restart=restart,
            workers=workers,
            scheduler=scheduler,
            serial=serial,
            warm_start=warm_start,
            solver=solver,
            time_limit=time_limit,
            solver_options=common.parse_solver_options(solver_option),
            reduce=reduce,
        )
        written = [study.RESULTS_FILE, *(name for name in _FIGURES if draw_or_warn(results, output / name))]
    common.print_warnings(results.attrs["warnings"].splitlines())
    statuses = results["status"].to_numpy().ravel().tolist()
    if as_json:
        counts = {status: statuses.count(status) for status in dict.fromkeys(statuses)}
        common.print_json({"runs": len(statuses), "statuses": counts, "files": written})
    else:
        typer.echo(f"{len(statuses):,} runs: {study.tally(statuses)}")
        _print_summary(results)
        typer.echo(f"Written to {output}: {', '.join(written)}")
    if {"stopped", "failed"}.intersection(statuses):
        typer.echo("Some runs did not finish. The same command tries them again.", err=True)
        raise typer.Exit(SolverStoppedError.exit_status)
    if "optimal" not in statuses:
        raise typer.Exit(NoSolutionError.exit_status)


def parse_vary(texts: list[str]) -> dict[str, Any]:
    """ADDRESS=VALUES texts as `esom.sweep` takes them."""
    vary: dict[str, Any] = {}
    for text in texts:
        address, equals, values = (part.strip() for part in text.partition("="))
        ends = values.split(":")
        if not (address and equals) or len(ends) > 3 or not all(map(str.strip, values.split(","))):
            raise InputError(f"--vary {text}: write it as ADDRESS=A,B,C or ADDRESS=FROM:TO:STEPS.")
        if address in vary:
            raise InputError(f"--vary {text}: {address} is varied twice. Give all its values at once.")
        if len(ends) > 1:
            vary[address] = dict(zip(("from", "to", "steps"), map(_typed, ends), strict=False))
        else:
            vary[address] = [_typed(value) for value in values.split(",")]
    return vary


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.strip(), text.strip())


def _split(texts: Names) -> Names:
    return [name.strip() for text in texts for name in text.split(",")] if texts else None


def _print_summary(results: "xr.Dataset") -> None:
    from esom.statistics.scales import rounded

    for name, heading in (("objective", "Total discounted cost"), ("cumulative_co2", "Net CO2 of all years")):
        if name in results and (values := results[name]).notnull().any():
            low, high = (rounded(float(end), 4) for end in (values.min(), values.max()))
            typer.echo(f"{heading}: {low} to {high} {values.attrs['units']}")
    runs = results[["status", "explanation", "run_warnings"]].to_dataframe().reset_index()
    labels = [name for name in ("accounting", *json.loads(results.attrs["varied"])) if name in runs]
    failures = runs[runs["status"] != "optimal"]
    for run in failures.head(_FAILURES_SHOWN).to_dict("records"):
        point = ", ".join(f"{name} = {run[name]}" for name in labels)
        typer.echo(f"\n{run['status'].capitalize()} with {point}:\n{run['explanation']}")
    if len(failures):
        more = len(failures) - _FAILURES_SHOWN
        typer.echo(f"\n{more:,} more are told in the variable `explanation`.\n" if more > 0 else "")
    if warned := int((runs["run_warnings"] != "").sum()):
        typer.echo(f"{warned:,} of the runs have warnings of their own, in the variable `run_warnings`.")
