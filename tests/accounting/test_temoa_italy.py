"""The model for which the method was devised."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from pytest import approx
from typer.testing import CliRunner

import esom
from esom.cli import app
from esom.studies.compare import open_comparison
from tests.shared import shared_file

ROLES = """
[blending]
co2 = ["*_CO2", "*_CO2_PRC"]
biofuel = ["BIO_DST1", "BIO_DST2", "BIO_HVO", "BIO_ETH", "BIO_ETBE", "BIO_KER", "BIO_HEFA", "BIO_METH", "BIO_NAP"]
hydrogen = ["H2_BL"]
synfuel = ["SYN_*"]
"""  # noqa: E501


def with_roles(database, folder):
    path = folder / f"{database.stem}.toml"
    path.write_text(f"system = {json.dumps(str(database))}\n{ROLES}", encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def transport(tmp_path_factory):
    """The transport sector, with a price of 0.1 MEUR/kt on its CO2."""
    folder = tmp_path_factory.mktemp("transport")
    database = shutil.copyfile(shared_file("temoa/italy/Transport.sqlite"), folder / "Transport.sqlite")
    with closing(sqlite3.connect(database)) as connection, connection:
        columns = ", ".join(
            row[1] for row in connection.execute("PRAGMA table_info(CostEmission)").fetchall()[:4]
        )
        connection.execute(
            f"INSERT INTO CostEmission ({columns}) "
            "SELECT DISTINCT regions, periods, 'TRA_CO2', 0.1 FROM Demand"
        )
    return with_roles(database, folder)


def test_the_three_optima_of_transport_and_its_report(transport, tmp_path):
    assert esom.run(transport, "as-is").objective == approx(2793973.4026, rel=1e-8)
    assert CliRunner().invoke(app, ["compare", str(transport), "-o", str(tmp_path)]).exit_code == 0
    assert open_comparison(tmp_path).objective.to_numpy() == approx([2844135.5828, 2790481.4882], rel=1e-8)
    assert "Fixed factors overstate" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_audit_values_the_old_vintage_of_transport(transport):
    findings = {(finding.kind, finding.input): finding for finding in esom.audit(transport).findings}
    diesel, etbe = findings["missing_credit", "BIO_DST1"], findings["wrong_credit", "BIO_ETBE"]
    assert (diesel.technology, diesel.vintages) == ("TRA_FT_DST", [2006])
    assert diesel.kt[2030] == approx(3992, abs=0.5)
    assert (etbe.found, etbe.expected) == (-74.0821, -69.3)
    assert len(findings) == 5


def test_the_whole_country_has_ten_findings_and_none_after_a_patch(tmp_path):
    system = esom.load(with_roles(shared_file("temoa/italy/TEMOA_Italy.sqlite"), tmp_path))
    findings = esom.audit(system).findings
    assert len(findings) == 10
    assert [(f.technology, f.expected) for f in findings if f.input == "BIO_NAP"] == [("IND_FT_NAP", -73.33)]
    esom.patch(system, tmp_path / "patched.sqlite")
    assert esom.audit(with_roles(tmp_path / "patched.sqlite", tmp_path)).findings == []
