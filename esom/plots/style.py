"""The look of every figure. Nothing here changes matplotlib's global settings or needs pyplot."""

import io
import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Literal

import matplotlib
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from esom.errors import InputError
from esom.formats.atomic import replacing

INK, MUTED, RULE = "#1f2328", "#59636e", "#e3e6ea"
TEXT_SIZE, SMALL_TEXT, TITLE_SIZE = 9.0, 8.0, 11.5
PAGE_WIDTH = 7.2  # inches: two columns of a journal
FORMATS = ("png", "svg", "pdf")

_SETTINGS: dict[Any, Any] = {
    # Users' names may hold $ and backslashes.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.size": TEXT_SIZE,
    "text.color": INK,
    "figure.facecolor": "white",
    "figure.titlesize": TITLE_SIZE,
    "figure.titleweight": "bold",
    "axes.facecolor": "white",
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.7,
    "axes.labelcolor": INK,
    "axes.labelsize": TEXT_SIZE,
    "axes.titlesize": TEXT_SIZE + 0.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.7,
    "lines.linewidth": 1.7,
    "lines.markersize": 4.0,
    "legend.frameon": False,
    "legend.fontsize": TEXT_SIZE - 0.5,
    **{f"{axis}tick.color": MUTED for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.labelsize": TEXT_SIZE - 0.5 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "savefig.dpi": 300,
    "savefig.facecolor": "white",
    # Text stays text, so that it can be searched and edited, and journals accept the fonts.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "esom",
}
# Without a date, the same figure is the same file.
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def styled() -> AbstractContextManager[None]:
    """The settings under which figures are made and drawn."""
    return matplotlib.rc_context(_SETTINGS)


class StyledFigure(Figure):
    """A figure that keeps its style when it is drawn later, and shows itself in a notebook."""

    def draw(self, renderer: RendererBase) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with styled():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=200)
        return picture.getvalue(), {"width": round(self.get_figwidth() * 110)}


def new_figure(
    width: float = PAGE_WIDTH, height: float = 3.4, layout: Literal["constrained"] | None = "constrained"
) -> Figure:
    """An empty figure of this size in inches. Fill it inside `styled()`."""
    with styled():
        return StyledFigure(figsize=(width, height), layout=layout)


def format_of(path: Path) -> str:
    """The picture format that a file's name asks for."""
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"Cannot save a figure as {path.name}. End the name in .png, .svg or .pdf.")
    return suffix


def save(figure: Figure, path: str | os.PathLike[str], dpi: int = 300) -> None:
    """Write a figure as PNG, SVG or PDF. An earlier file stays unless the whole write succeeds."""
    kind = format_of(Path(path))
    with replacing(Path(path)) as draft, styled():
        figure.savefig(draft, format=kind, dpi=dpi, metadata=_UNDATED[kind])
