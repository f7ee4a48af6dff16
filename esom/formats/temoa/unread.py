"""Tables that hold rows which esom does not read. Each is harmless, is warned of, or is refused."""

import re

from esom.formats.temoa.catalogue import Catalogue
from esom.formats.temoa.layouts import LAYOUTS, plain
from esom.formats.temoa.source import Source

# Results, labels, other modes' lists, and what preprocessing has already applied.
_HARMLESS = re.compile(
    r"output.*|sqlite.*|myopic.*|metadata|operator|.*labels?|.*type|driver|allocation|elasticity"
    r"|currency(tech)?|tech(groups|mga|imports|exports|domestic)|commoditiesemoo"
)
_FEATURES = {
    r"limit(de)?growth.*|growthrate.*": "growth limits (growth_rates)",
    r"(limit)?discrete.*": "discrete capacity (discrete_capacity)",
    r"cost.*eos": "economies of scale (eos)",
    r"unitcommitment.*": "unit commitment (unit_commitment)",
    r"techramping|ramp(up|down)": "version 2's ramping",
    r"techflex(annual)?": "version 2's flexible output",
    r".*supplyrisk|.*concentrationindex": "supply risk",
    r"maxmaterialreserve": "limits on material reserves",
    r"multiobjective.*": "several objectives",
}
_MODEL_COLUMN = re.compile(r"(^|_)(regions?|tech|periods?|vintage|comm|commodity)($|_)")


def check_unread_tables(catalogue: Catalogue, source: Source) -> None:
    """Refuse rows that the file's own Temoa would honour, and warn of rows that it would not."""
    read = {layout.table.lower() for layout in LAYOUTS[catalogue.version]}
    for view in catalogue.views:
        if view.lower() in read:
            source.fail("It is a view or a virtual table, which is never run.", "Store its rows.", view)
    for table in catalogue.tables:
        if table.lower() in read or _HARMLESS.fullmatch(plain(table)) or not catalogue.has_rows(table):
            continue
        feature = next((name for form, name in _FEATURES.items() if re.fullmatch(form, plain(table))), "")
        if feature and catalogue.version == 4:
            source.warn(
                f"Ignored, as in Temoa, the rows in {table}: the extension for {feature} is not enabled."
            )
        elif feature:
            source.fail(f"It has rows, and esom does not model {feature}.", "Empty it to run without.", table)
        elif any(_MODEL_COLUMN.search(column.lower()) for column in catalogue.columns(table)):
            if catalogue.version == 4 or plain(table) == "storageinit":
                source.warn(f"Ignored the rows in {table}, which Temoa 4 does not read either.")
            else:
                what = "It has rows that look like model input, and esom does not know the table."
                source.fail(what, "Empty or drop it to run without.", table)
