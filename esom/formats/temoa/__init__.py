"""Reading Temoa's databases and run configurations."""

from esom.formats.temoa.catalogue import Catalogue
from esom.formats.temoa.configuration import database_of, read_configuration
from esom.formats.temoa.database import open_database, sql_name
from esom.formats.temoa.reader import read_database

__all__ = ["Catalogue", "database_of", "open_database", "read_configuration", "read_database", "sql_name"]
