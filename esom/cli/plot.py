"""`esom plot`, and the arguments of every command that reads results."""

import inspect
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from esom.cli import common
from esom.errors import InputError, did_you_mean
from esom.plots.catalogue import FIGURES, Entry

if TYPE_CHECKING:
    import xarray as xr

    from esom.statistics.runs import Results

ResultsArgument = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="RESULTS...",
        show_default=False,
        help=f"Results files, or folders that run or compare wrote. Default: {common.DEFAULT_OUTPUT}.",
    ),
]
LabelOption = Annotated[
    list[str] | None,
    typer.Option(metavar="TEXT", help="A name for each of the RESULTS, in order. Repeatable."),
]
# These choose what a figure is about, so they also choose the figures that take them.
_SUBJECTS = ("fuel", "sector", "emission", "by")


def plot(
    results: ResultsArgument = None,
    figure: Annotated[
        list[str] | None,
        typer.Option("--figure", "-f", metavar="NAME", help="Default: all that have data. Repeatable."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A folder, or a file for one figure. Default: RESULTS/figures.",
        ),
    ] = None,
    file_format: Annotated[
        str | None, typer.Option("--format", metavar="png|svg|pdf", help="Default: png.")
    ] = None,
    dpi: Annotated[int, typer.Option(min=50, max=1200, metavar="N", help="The resolution of a PNG.")] = 300,
    period: Annotated[int | None, typer.Option(metavar="YEAR", help="For figures of one period.")] = None,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="Default: all together.")] = None,
    fuel: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="For blends and prices. Repeatable.")
    ] = None,
    sector: Annotated[str | None, typer.Option(metavar="NAME", help="For capacity.")] = None,
    emission: Annotated[str | None, typer.Option(metavar="NAME", help="Default: CO2.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="sector|output|technology", help="What a stack shows.")
    ] = None,
    label: LabelOption = None,
    show_list: Annotated[bool, typer.Option("--list", help="List the figures.")] = False,
) -> None:
    """Draw figures of one run, or of several side by side."""
    if show_list:
        for entry in FIGURES:
            typer.echo(f"{entry.name:<22}{entry.shows}")
        return
    given = {
        "period": period,
        "region": region,
        "fuel": fuel,
        "sector": sector,
        "emission": emission,
        "by": by,
    }
    options = {name: value for name, value in given.items() if value is not None}
    asked = [_entry(name) for names in figure or () for name in names.split(",")]
    target = _Target(output or folder_of(results) / "figures", file_format, dpi, len(asked))
    with common.progress():
        written, skipped = _draw(labelled(results, label), asked, options, target)
    if not written:
        raise InputError("\n".join(dict.fromkeys(skipped.values())) or "No figure suits these results.")
    for name, reason in skipped.items():
        typer.echo(f"Not drawn: {name}. {reason}")
    typer.echo(
        f"Figure: {written[0]}" if len(written) == 1 else f"{len(written)} figures in {written[0].parent}"
    )


def labelled(paths: list[Path] | None, labels: list[str] | None) -> "Results":
    """The results named on the command line, opened."""
    from esom.statistics.runs import opened

    paths = paths or [common.DEFAULT_OUTPUT]
    if labels and not len(paths) == len(labels) == len(set(labels)):
        raise InputError(f"Give one different --label for each of the {len(paths)} results, or none.")
    logging.getLogger("esom").info("Reading the results")
    datasets = [opened(path) for path in paths]
    if labels:
        return dict(zip(labels, datasets, strict=True))
    return datasets if len(datasets) > 1 else datasets[0]


def folder_of(paths: list[Path] | None) -> Path:
    """Where the first of these results lie."""
    path = (paths or [common.DEFAULT_OUTPUT])[0]
    return path.parent if path.is_file() else path


def draw_or_warn(results: "xr.Dataset", path: Path) -> bool:
    """Save the figure that the file is named after, and say whether the results had data for it."""
    from esom import plots
    from esom.statistics.runs import NoDataError

    try:
        plots.save(getattr(plots, path.stem)(results), path)
    except NoDataError as reason:
        # An earlier study's figure would pass for this one's.
        path.unlink(missing_ok=True)
        common.print_warnings([f"{path.name} is not drawn. {reason}"])
        return False
    return True


class _Target:
    """Where figures go: into a folder, or one of them into a file."""

    def __init__(self, output: Path, file_format: str | None, dpi: int, figures: int) -> None:
        suffix = "" if output.is_dir() else output.suffix.lower().lstrip(".")
        self.output, self.dpi, self.is_file = output, dpi, suffix.isalpha()
        self.format = (file_format or (suffix if self.is_file else "png")).lower().lstrip(".")
        if self.format not in ("png", "svg", "pdf"):
            raise InputError(f"Figures cannot be saved as '{self.format}'. Use png, svg or pdf.")
        if self.is_file and self.format != suffix:
            raise InputError(
                f"--format {self.format} does not agree with {output.name}. Leave one of them out."
            )
        if self.is_file and figures != 1:
            raise InputError(
                f"{output.name} can hold one figure. Choose one with -f, or give a folder after -o."
            )
        common.check_output_folder(output.parent if self.is_file else output)

    def of(self, entry: Entry) -> Path:
        return self.output if self.is_file else self.output / f"{entry.name}.{self.format}"


def _entry(name: str) -> Entry:
    entries = {entry.name: entry for entry in FIGURES}
    key = name.strip().lower().replace("-", "_")
    if key not in entries:
        fix = did_you_mean(key, entries) or "`esom plot --list` lists them."
        raise InputError(f"There is no figure '{name}'. {fix}")
    return entries[key]


def _draw(
    results: "Results", asked: list[Entry], options: dict[str, Any], target: _Target
) -> tuple[list[Path], dict[str, str]]:
    """The files written, and why each other figure is not. A figure that was asked for must be drawn."""
    from esom.plots.style import save
    from esom.statistics.memory import remembering

    results, suitable = _prepared(results, options)
    takes = {entry: inspect.signature(entry.function()).parameters for entry in asked or suitable}
    for name in options:
        if takes and not any(name in parameters for parameters in takes.values()):
            raise InputError(f"--{name} does not apply to {', '.join(entry.name for entry in takes)}.")
    drawn, skipped = {}, {}
    with remembering():
        for entry, parameters in takes.items():
            if not asked and any(name in options and name not in parameters for name in _SUBJECTS):
                continue
            logging.getLogger("esom").info("Drawing %s", entry.name)
            try:
                drawn[entry] = entry.function()(
                    results, **{k: v for k, v in options.items() if k in parameters}
                )
            except InputError as error:
                if asked:
                    raise InputError(f"{entry.name}: {error}") from error
                skipped[entry.name] = str(error)
    logging.getLogger("esom").info("Saving the figures")
    for entry, made in drawn.items():
        save(made, target.of(entry), target.dpi)
    return [target.of(entry) for entry in drawn], skipped


def _prepared(results: "Results", options: dict[str, Any]) -> tuple["Results", list[Entry]]:
    """The results as the figures take them, and the figures that suit them."""
    import xarray as xr

    from esom.statistics.runs import NoDataError, chosen_period, runs_of

    try:
        runs = runs_of(results)
    except NoDataError:
        if not isinstance(results, xr.Dataset):
            raise
        # A sweep, or a study of the refinery.
        return results, [entry for entry in FIGURES if not entry.section and entry.needs in results]
    # A wrong region or period is one error, and not a reason to pass over some figures.
    runs_of(runs, options.get("region"))
    if "period" in options:
        chosen_period(runs, options["period"])
    return runs, [entry for entry in FIGURES if any(entry.needs in run for run in runs.values())]
