"""`esom refinery`: the plant on its own."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from esom.cli import common
from esom.cli.plot import draw_or_warn

if TYPE_CHECKING:
    import xarray as xr

app = typer.Typer(
    help="Solve a refinery, allocate its emissions to fuels, and study blends and renewable fuels.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

PlantArgument = Annotated[
    str,
    typer.Argument(
        metavar="[PLANT]",
        help="lp_study or full_conversion, a configuration file, or a folder or workbook of tables.",
    ),
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Write the results and their figures there."),
]
FormatOption = Annotated[str, typer.Option("--format", metavar="png|svg|pdf", help="Of the figures.")]
BiomethaneOption = Annotated[
    float | None,
    typer.Option(
        metavar="G_PER_MJ", help="Replace the heating gas with biomethane that counts this much, such as 10."
    ),
]


@app.command()
def solve(
    plant: PlantArgument = "lp_study",
    biomethane: BiomethaneOption = None,
    solver: common.SolverOption = None,
    output: OutputOption = None,
    figure_format: FormatOption = "png",
    as_json: common.JsonOption = False,
) -> None:
    """Find the plant's cheapest, or most profitable, year."""
    with _running(as_json, output, figure_format):
        from esom import refinery
        from esom.cli import refinery_reports as reports

        result = refinery.solve(_plant(plant, biomethane), solver or "highs")
        written = _write(output, figure_format, {"solution": result}, {"sankey": result})
    reports.show(result, reports.solution_json if as_json else reports.print_solution, written, as_json)


@app.command()
def allocate(
    plant: PlantArgument = "lp_study",
    method: Annotated[
        str, typer.Option(metavar="unit-load|backpack|mass|energy|value|marginal", help="How to allocate.")
    ] = "unit-load",
    biomethane: BiomethaneOption = None,
    output: OutputOption = None,
    figure_format: FormatOption = "png",
    as_json: common.JsonOption = False,
) -> None:
    """Allocate the plant's emissions to its products, and give their life cycles."""
    with _running(as_json, output, figure_format):
        from esom import refinery
        from esom.cli import refinery_reports as reports

        loaded = _plant(plant, biomethane)
        result, written = refinery.allocate(loaded, method), []
        if output:
            methods = refinery.compare_methods(loaded)
            figures = {"sankey": result, "breakdown": result, "methods": methods}
            written = _write(output, figure_format, {"allocation": result, "methods": methods}, figures)
    reports.show(result, reports.allocation_json if as_json else reports.print_allocation, written, as_json)


@app.command()
def blends(
    plant: PlantArgument = "lp_study",
    method: Annotated[
        str, typer.Option(metavar="unit-load|backpack|mass|energy|value", help="How to allocate.")
    ] = "unit-load",
    biomethane: BiomethaneOption = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Default: one for each core, up to 8.")
    ] = None,
    output: OutputOption = None,
    figure_format: FormatOption = "png",
    as_json: common.JsonOption = False,
) -> None:
    """Solve and allocate every recipe of a McLean-Anderson design, and name the best."""
    with _running(as_json, output, figure_format):
        from esom import refinery
        from esom.cli import refinery_reports as reports

        loaded = _plant(plant, biomethane)
        with _progress_bar() as progress:
            study = refinery.blend_study(loaded, method, workers, progress)
        written = _write(output, figure_format, {"blends": study}, {"blends": study})
    reports.show(study, reports.study_json if as_json else reports.print_study, written, as_json)


@app.command()
def pathway(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A pathway's .toml file, or soy or coprocessed_waste_oil.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write the results there.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Give the yields and well-to-tank intensities of fuels made from fat."""
    with _running(as_json, output, "png"):
        from esom import refinery
        from esom.cli import refinery_reports as reports

        result = refinery.pathway(file)
        written = _write(output, "png", {"pathway": result}, {})
    reports.show(result, reports.pathway_json if as_json else reports.print_pathway, written, as_json)


@contextmanager
def _running(as_json: bool, output: Path | None, figure_format: str) -> Iterator[None]:
    """Refuse an output that cannot be written before the work, rather than after it."""
    with common.json_on_failure(as_json):
        if output:
            from esom.plots.style import format_of

            common.check_output_folder(output)
            format_of(Path(f"figure.{figure_format}"))
        yield


def _plant(source: str, biomethane: float | None) -> Any:
    from esom import refinery

    return refinery.load_plant(source) if biomethane is None else refinery.with_biomethane(source, biomethane)


@contextmanager
def _progress_bar() -> Iterator[Any]:
    """A bar on a terminal, and elsewhere a line for each tenth."""
    from rich.progress import MofNCompleteColumn, Progress

    console, tenths = common.console(stderr=True), {0}
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Recipes", total=None)

        def advance(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and 10 * done // total not in tenths:
                tenths.add(10 * done // total)
                typer.echo(f"{done:,} of {total:,} recipes", err=True)

        yield advance


def _write(
    folder: Path | None,
    figure_format: str,
    results: Mapping[str, "xr.Dataset"],
    figures: Mapping[str, "xr.Dataset"],
) -> list[Path]:
    if folder is None:
        return []
    from esom.formats.netcdf import save_results

    written = []
    for name, result in results.items():
        written.append(folder / f"refinery_{name}.nc")
        save_results(result, written[-1])
    for name, result in figures.items():
        path = folder / f"refinery_{name}.{figure_format}"
        if draw_or_warn(result, path):
            written.append(path)
    return written
