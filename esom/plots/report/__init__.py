"""The report: one HTML file with the findings and every figure, which needs no network and runs no script."""

import logging
import os
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr

from esom import __version__
from esom.errors import first_few
from esom.formats.atomic import replacing
from esom.plots.catalogue import FIGURES, Entry
from esom.plots.grouping import titled
from esom.plots.report.findings import key_figures, sentences, totals_table
from esom.plots.report.web import WebFigure, for_the_web
from esom.plots.style import styled
from esom.statistics.memory import remembering
from esom.statistics.runs import NoDataError, Results, Runs, opened, runs_of


def write_report(results: Results, path: str | os.PathLike[str]) -> None:
    """Write the report of one run, a comparison, or several runs."""
    if isinstance(results, str | os.PathLike):
        results = opened(results)
    is_comparison = (
        isinstance(results, xr.Dataset)
        and "cost_difference" in results
        and results.sizes.get("accounting") == 2
    )
    comparison = results if is_comparison and isinstance(results, xr.Dataset) else None
    runs = runs_of(results)
    with styled(), remembering():
        sections: dict[str, list[WebFigure]] = {}
        absent = {}
        for entry, drawn in _figures(runs):
            if isinstance(drawn, str):
                absent[entry.shows] = drawn
            else:
                # The page's heading already names the scenario.
                drawn = replace(drawn, title=drawn.title.removesuffix(titled("", runs)))
                sections.setdefault(entry.section, []).append(drawn)
        content = _heading(runs, comparison) | {
            "key_figures": key_figures(runs, comparison),
            "sentences": sentences(runs, comparison),
            "totals": totals_table(runs),
            "sections": sections,
            "absent": absent,
        }
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    page, style = ((files(__name__) / name).read_text("utf-8") for name in ("page.html", "page.css"))
    html = environment.from_string(page).render(content, style=style, version=__version__)
    with replacing(Path(path)) as draft:
        draft.write_text(html, encoding="utf-8", errors="replace", newline="\n")


def _figures(runs: Runs) -> Iterator[tuple[Entry, WebFigure | str]]:
    """Each figure, or the reason why it is not there."""
    for entry in FIGURES:
        if entry.section and any(entry.needs in run for run in runs.values()):
            try:
                yield entry, for_the_web(entry.function().__wrapped__(runs), entry.name)  # type: ignore[attr-defined]
            except NoDataError as error:
                yield entry, str(error)
            except Exception as error:
                # The report is written with the results: a fault in a figure must not cost a long solve.
                logging.getLogger("esom").warning("The figure %s failed: %r", entry.name, error)
                yield entry, f"It failed through a fault in esom: {error!r}"


def _heading(runs: Runs, comparison: xr.Dataset | None) -> dict[str, Any]:
    first = next(iter(runs.values()))
    scenarios = list(dict.fromkeys(str(run.attrs["scenario"]) for run in runs.values()))
    if comparison is not None:
        subject = "Static against dynamic emission accounting"
    elif len(runs) > 1:
        subject = f"{len(runs)} runs side by side"
    else:
        subject = f"The cheapest pathway under {first.attrs.get('accounting', 'as-is')} accounting"
    warnings = (line for run in runs.values() for line in run.attrs.get("warnings", "").splitlines())
    return {
        "title": first_few(scenarios, 4),
        "subject": subject,
        "has_blends": any("emissions_static" in run for run in runs.values()),
        "warnings": list(dict.fromkeys(filter(None, warnings))),
        "runs": {label: run.attrs for label, run in runs.items()},
    }
