"""A small system as a user would type it, for the tests of reading and checking."""

import pytest

from esom import sources
from esom.errors import InputError

# Each region burns gas in a boiler for 8 PJ of heat in 2020, rising to 12 PJ in 2030.
TABLES = {
    "settings": "setting,value\nformat_version,1\ndiscount_rate,0\n",
    "periods": "period,length\n2020,5\n2025,5\n2030,5\n",
    "regions": "region,description\nNO,Østfold\nNA,Côte\n",
    "commodities": "commodity,kind,role\nwell,source,\ngas,carrier,fossil\nbiogas,carrier,biofuel\n"
    "blend,carrier,\nheat,demand,\n",
    "emissions": "emission,co2\nco2,yes\nch4,no\n",
    "technologies": "technology,unlimited\nimport_gas,yes\ndigester,yes\nmixer,yes\nboiler,no\n",
    "flows": "technology,input,output,value\nimport_gas,well,gas,1\ndigester,well,biogas,1\n"
    "mixer,gas,blend,1\nmixer,biogas,blend,1\nboiler,blend,heat,0.8\n",
    "demands": "period,commodity,value\n2020,heat,8\n2030,heat,12\n",
    "lifetimes": "technology,value\nboiler,15\n",
    "variable_costs": "technology,value,unit\nimport_gas,2.5,€/GJ\ndigester,9.5,€/GJ\n",
    "fuel_emissions": "commodity,emission,value\nblend,co2,56.1\n",
}
# 2 regions × 5 years × (8 + 10 + 12) PJ of heat / 0.8 × 2.5 MEUR/PJ
OPTIMUM = 937.5


def write_system(directory, **tables):
    """Write the system with these tables in place of its own. None leaves one out."""
    folder = directory / "system"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def write_scenario(directory, text, name="case", **tables):
    write_system(directory, **tables)
    path = directory / f"{name}.toml"
    path.write_text(text if "extends" in text else f'system = "system"\n{text}', encoding="utf-8")
    return path


def load_system(directory, **tables):
    return sources.load(write_system(directory, **tables))


def problems_of(source):
    with pytest.raises(InputError) as caught:
        sources.load(source)
    return [str(problem) for problem in caught.value.problems]


def series(system, table, by="period", **keys):
    """{year: value} of the rows with these keys, in region NO unless another is named."""
    rows = system[table]
    for key, label in ({"region": "NO"} | keys).items():
        rows = rows[rows[key] == label]
    assert rows[by].is_unique
    return dict(zip(rows[by], rows["value"], strict=True))
