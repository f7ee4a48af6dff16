"""The flows of a solution that Temoa has stored in its database."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from esom.formats.temoa.catalogue import Catalogue
from esom.formats.temoa.database import open_database, sql_name

_KEYS = ["region", "period", "technology", "vintage", "input", "output"]
_LATER = ("region", "period", "tech", "vintage", "input_comm", "output_comm", "flow")
_FLOWS_OUT = {
    2: ("output_vflow_out", ("regions", "t_periods", *_LATER[2:-1], "vflow_out")),
    3: ("outputflowout", _LATER),
    4: ("output_flow_out", _LATER),
}


@dataclass(frozen=True)
class StoredSolution:
    """A run's name, and its yearly output, as `value`, for each flow and period."""

    name: str
    flows: pd.DataFrame


def read_solution(path: Path, preferred: str = "") -> StoredSolution | None:
    """The run of the preferred name, or else the one written last. None where the file holds no run."""
    with open_database(path) as connection:
        catalogue = Catalogue(connection, path)
        table, columns = _FLOWS_OUT[catalogue.version]
        is_stored = table in map(str.lower, catalogue.tables)
        if not is_stored or not {"scenario", *columns} <= {name.lower() for name in catalogue.columns(table)}:
            return None
        query = f"SELECT scenario, {', '.join(map(sql_name, columns))} FROM {sql_name(table)} NOT INDEXED"
        rows = pd.DataFrame(connection.execute(query).fetchall(), columns=["run", *_KEYS, "value"])
    numbers = {name: pd.to_numeric(rows[name], errors="coerce") for name in ("period", "vintage", "value")}
    rows = rows.astype(str).astype(object).assign(**numbers).dropna(subset=list(numbers))
    if rows.empty:
        return None
    name = preferred if (rows["run"] == preferred).any() else str(rows["run"].iloc[-1])
    rows = rows[rows["run"] == name].astype({"period": "int64", "vintage": "int64"})
    return StoredSolution(name, rows.groupby(_KEYS, as_index=False)["value"].sum())
