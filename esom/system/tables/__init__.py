"""Every input table of a system, declared once."""

from esom.system.declaration import Table
from esom.system.tables import emissions, limits, sets, technology

TABLES: dict[str, Table] = {
    table.name: table for topic in (sets, technology, emissions, limits) for table in topic.TABLES
}
