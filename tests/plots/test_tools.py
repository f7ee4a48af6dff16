import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb

from esom.plots.chart import largest
from esom.plots.colours import FAMILY_COLOURS, PALETTE, SECTOR_COLOURS, colour, colours
from esom.plots.lettering import shortened, text_width
from esom.plots.sankey_drawing import sankey_figure
from esom.plots.sankey_layout import arrange

# Machado, Oliveira and Fernandes (2009), at full severity, for linear RGB.
VISION = {
    "typical": np.eye(3),
    "protanopia": [
        [0.152286, 1.052583, -0.204868],
        [0.114503, 0.786281, 0.099216],
        [-0.003882, -0.048116, 1.051998],
    ],
    "deuteranopia": [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.011820, 0.042940, 0.968881],
    ],
    "tritanopia": [
        [1.255528, -0.076749, -0.178779],
        [-0.078411, 0.930809, 0.147602],
        [0.004733, 0.691367, 0.303900],
    ],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def as_cielab(fill, vision):
    rgb = np.array(to_rgb(fill))
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = TO_XYZ @ np.clip(np.dot(VISION[vision], linear), 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize(
    "fills",
    [
        FAMILY_COLOURS.values(),
        SECTOR_COLOURS.values(),
        PALETTE,
        [colour(fuel) for fuel in ("diesel", "gasoline", "kerosene", "gas")],
    ],
)
def test_colours_stay_apart_for_colour_blind_readers(fills, vision):
    seen = [as_cielab(fill, vision) for fill in fills]
    assert min(np.linalg.norm(one - other) for one, other in itertools.combinations(seen, 2)) > 12


def test_a_fuel_has_one_colour_under_any_of_its_names():
    assert colour("gas") == colour("Natural gas") == colour("natural_gas", "gas") == FAMILY_COLOURS["gas"]
    assert colour("biofuel") == colour("Bioenergy") == colours(["Bioenergy", "anything"])["Bioenergy"]
    assert colour("diesel") == colour("Road gas oil") != colour("gasoline")


def test_other_names_in_one_chart_differ():
    assert len(set(colours(f"thing {number}" for number in range(11)).values())) == 11


def test_the_rest_is_summed_and_all_tables_keep_the_same_columns():
    tables = {
        "one": pd.DataFrame({"a": [1.0], "b": [9.0], "c": [2.0]}),
        "two": pd.DataFrame({"d": [8.0], "a": [3.0]}),
    }
    shown = {label: table.iloc[0].to_dict() for label, table in largest(tables, keep=3).items()}
    assert shown == {"one": {"b": 9, "d": 0, "Other": 3}, "two": {"b": 0, "d": 8, "Other": 3}}


def test_a_long_name_keeps_its_start_and_its_end():
    text = shortened("TRA_" + "X" * 5000 + "_N", 1.0)
    assert text.startswith("TRA_") and text.endswith("_N") and text_width(text) <= 1.0


def test_the_smallest_flow_of_a_loop_runs_back():
    rows = [("a", "b", 10), ("b", "c", 12), ("c", "b", 2), ("c", "d", 10)]
    columns = arrange(pd.DataFrame(rows, columns=["source", "target", "value"]).assign(colour="k"), {})
    assert [[node.name for node in nodes] for nodes in columns] == [["a"], ["b"], ["c"], ["d"]]
    assert [ribbon.value for ribbon in columns[2][0].leaving if ribbon.runs_back] == [2]


def test_a_small_plant_keeps_its_largest_output():
    rows = [("gas", "homes", 1000), ("gas", "plant", 3), ("plant", "works", 1.6), ("plant", "losses", 1.4)]
    figure = sankey_figure({"": pd.DataFrame(rows, columns=["source", "target", "value"])}, "Flows")
    assert {text.get_text().partition(" ")[0] for text in figure.axes[0].texts} == {
        "",
        "gas",
        "homes",
        "plant",
        "works",
    }


NODES = st.integers(0, 11).map(lambda number: f"node {'long name ' * (number % 3)}{number}")
LINKS = st.tuples(NODES, NODES, st.floats(0.001, 1000)).filter(lambda link: link[0] != link[1])


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(LINKS, min_size=1, max_size=25), st.booleans())
def test_labels_of_any_sankey_diagram_stay_apart_and_inside(links, pooled):
    figure = sankey_figure(
        {"": pd.DataFrame(links, columns=["source", "target", "value"])}, "Flows", pooled=pooled
    )
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-2) for text in figure.axes[0].texts if text.get_text()]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
