import pytest

# Heat costs 1 from gas, which emits 10 kt/PJ, and 3 from two clean plants of at most 4 PJ each.
# The two cost the same, so that the optimum is not unique.
TABLES = {
    "settings": "setting,value\ndiscount_rate,0",
    "periods": "period,length\n2020,10\n2030,10",
    "regions": "region\nhome",
    "commodities": "commodity,kind\nnature,source\nheat,demand",
    "emissions": "emission,co2\nco2,yes",
    "technologies": "technology,unlimited\nboiler,yes\nstove,yes\nsolar,yes",
    "flows": "technology,input,output,value\n"
    + "".join(f"{t},nature,heat,1\n" for t in ("boiler", "stove", "solar")),
    "demands": "commodity,value\nheat,10",
    "variable_costs": "technology,value\nboiler,1\nstove,3\nsolar,3",
    "process_emissions": "technology,emission,value\nboiler,co2,10",
    "activity_limits": "technology,sense,value\nstove,max,4\nsolar,max,4",
}
SCENARIO = """
system = "system"

[caps.co2]
value = { 2030 = 100 }

[changes.gas]
table = "variable_costs"
technology = "boiler"
scale = 1
"""


@pytest.fixture(scope="session")
def scenario(tmp_path_factory):
    folder = tmp_path_factory.mktemp("heating")
    (folder / "system").mkdir()
    for name, text in TABLES.items():
        (folder / "system" / f"{name}.csv").write_text(text, encoding="utf-8")
    (folder / "heating.toml").write_text(SCENARIO, encoding="utf-8")
    return folder / "heating.toml"


@pytest.fixture(scope="session")
def grid():
    return {"caps.co2.value.2030": [0, 50, 70], "changes.gas.scale": [1, 2]}


@pytest.fixture(scope="session")
def serial(scenario, grid, tmp_path_factory):
    """The folder of the grid, swept in this process."""
    import esom

    folder = tmp_path_factory.mktemp("serial")
    return folder, esom.sweep(scenario, grid, serial=True, output=folder)
