"""Input as people save it gives the clean files' optimum, or a message that names the cause."""

import csv
import io
import re
import zipfile

import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import esom
from esom import sources
from esom.errors import InputError
from esom.formats.folder import DECLARATIONS
from esom.formats.tables import read_given_tables, read_tables
from esom.system import size_limits
from esom.system.findings import Findings
from tests.folders import OPTIMUM, TABLES, load_system, problems_of, series, write_system


def cells_of(text):
    return list(csv.reader(io.StringIO(text)))


def saved(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def each_cell(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def decimal_commas(rows):
    return each_cell(rows, lambda cell: re.sub(r"(\d)\.(\d)", r"\1,\2", cell))


def write_book(path, tables):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, [float(c) if re.fullmatch(r"[\d.]+", c) else c for c in row])
    return path


LAYOUTS = {
    "upper case headers": lambda rows: [[name.upper() for name in rows[0]], *rows[1:]],
    "padding": lambda rows: each_cell(rows, lambda cell: f" {cell}\u00a0 "),
    "blank rows": lambda rows: [[], rows[0], [""] * len(rows[0]), *rows[1:], [], [" "]],
    "title row": lambda rows: [["Heat, gas; and more (2020)"], [], *rows],
    "year as 2020.0": lambda rows: each_cell(rows, lambda cell: re.sub(r"^(20\d\d)$", r"\1.0", cell)),
    "decimal comma": decimal_commas,
    "empty first column": lambda rows: [["", *row, ""] for row in rows],
}
FORMS = {
    **{name: lambda rows, layout=layout: saved(layout(rows)) for name, layout in LAYOUTS.items()},
    **{
        encoding: lambda rows, encoding=encoding: saved(rows).encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "semicolons": lambda rows: saved(rows, ";"),
    "semicolons and decimal commas": lambda rows: saved(decimal_commas(rows), ";"),
    "tabs": lambda rows: saved(rows, "\t"),
    "declared separator": lambda rows: "sep=|\n" + saved(rows, "|"),
    "quotes and old line ends": lambda rows: saved(rows, quoting=csv.QUOTE_ALL, lineterminator="\r"),
    "comments and a second header": lambda rows: saved([*rows[:2], ["# more"], rows[0], *rows[2:]]),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load_system(tmp_path_factory.mktemp("clean"))


def test_the_clean_files_reach_the_optimum_worked_on_paper(clean):
    assert esom.run(clean).attrs["objective"] == pytest.approx(OPTIMUM)
    assert list(clean["regions"]["region"]) == ["NO", "NA"]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_csv_gives_the_same_system(tmp_path, clean, form):
    system = load_system(tmp_path, **{name: FORMS[form](cells_of(text)) for name, text in TABLES.items()})
    assert system.fingerprint() == clean.fingerprint()


def test_a_workbook_in_all_those_layouts_gives_the_optimum(tmp_path, clean):
    tables = {name.replace("_", " ").title(): cells_of(text) for name, text in TABLES.items()}
    for layout in LAYOUTS.values():
        tables = {name: layout(rows) for name, rows in tables.items()}
    system = sources.load(write_book(tmp_path / "book.xlsx", tables | {"Sheet1": [], "_scratch": [["x"]]}))
    assert system.fingerprint() == clean.fingerprint()
    assert esom.run(system).attrs["objective"] == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    "demands",
    [
        "commodity,2020,2025,2030.0\nheat,8,,12\n",
        "Year,commodity,value,Remarks,_check\n2020,heat,8,low,1\n2030,heat,12,high,2\n",
        "commodity,2020 (TJ),2030 [PJ/yr]\nheat,8000,12\n",
        "period,commodity,Value (TJ)\n2020,heat,8 000\n2030,heat,12 000\n",
        'period,commodity,value,unit\n2020,heat,"8,000",TJ\n2030,heat,12.0,\n',
        "period;commodity;value;unit\n2020;heat;8.000;TJ\n2030;heat;12.000,0;TJ\n",
    ],
)
def test_years_across_columns_and_units_in_headings(tmp_path, clean, demands):
    assert load_system(tmp_path, demands=demands).fingerprint() == clean.fingerprint()


def test_other_files_saved_alike_settle_a_doubtful_number(tmp_path):
    tables = {name: saved(cells_of(text), ";") for name, text in TABLES.items()}
    system = load_system(tmp_path, **tables | {"lifetimes": "technology;value\nboiler;15.125\n"})
    assert series(system, "lifetimes", "vintage", technology="boiler")[2020] == 15.125


@pytest.mark.parametrize(
    ("demands", "message"),
    [
        ("commodity;value\nheat;1.234\n", "row 2: value '1.234' is ambiguous"),
        ("commodity;2020;2030\nheat;1.234;0,5\n", "Write 1234 or 1.2340"),
        ('commodity,value\nheat,"1,234"\n', "row 2: value '1,234' is ambiguous"),
        ("commodity,value\nheat,8,5\n", "row 2: '5' has no column of its own"),
        ("commodity,value,note\nheat,8,5,\n", "row 2: '5' has no column of its own"),
        (
            "commodity,vaule\nheat,8\n",
            "row 1: there is no column 'vaule' in this table. Did you mean 'value'?",
        ),
        ("commodity,value,Value\nheat,8,9\n", "row 1: the column 'value' is repeated"),
        ("commodity,2020,2020.0\nheat,8,9\n", "row 1: the column '2020' is repeated"),
        ("period,value\n2020,8\n", "row 1: the column 'commodity' is missing"),
        ("commodity,period,2020\nheat,2020,8\n", "years are both across the columns and in 'period'"),
        ("commodity,value\nheat,8\n\nheat,8\n", "row 4: commodity 'heat' is repeated from demands.csv row 2"),
        ("region,commodity,value\n,heat,8\n", "row 2: region is blank. Fill it in, or write * for each"),
        ("commodity,value\nheat,\n", "row 2: value is blank"),
        ("commodity,2020,2030\nheat,,\n", "row 2: value is blank"),
        ("commodity,value\nheet,8\n", "row 2: commodity 'heet' is not in commodities. Did you mean 'heat'?"),
        ("commodity,value\nheat,n/a\n", "row 2: value 'n/a' is not a number"),
        ("commodity,value\nheat,8 TWh\n", "A unit goes in a column named 'unit'"),
        ("commodity,value\nheat,1e999\n", "is not a finite number"),
        ("commodity,value\nheat,=4+4\n", "is a formula"),
        ("commodity,value\nheat,-8\n", "row 2: value is -8, but must be at least 0"),
        ("commodity,period,value\nheat,2020.5,8\n", "period '2020.5' is not a whole number"),
        ("commodity,value,unit\nheat,8,Mt\n", "row 2: the unit 'Mt' cannot be converted to 'PJ'"),
        ("commodity,value (TJ),unit\nheat,8,PJ\n", "differs from the one in the heading"),
        ('commodity,value,note\nheat,8,"open\nheat,9,\n', "row 2: a quotation mark is not closed"),
        ("NO,heat,8\nregion,commodity,value\nNA,heat,8\n", "row 1: this row is above the header"),
        ("", "the file is empty"),
        (b"PK\x03\x04\0\0\x81", "this is a workbook, not text"),
    ],
)
def test_a_faulty_file_gets_one_message_with_its_row(tmp_path, demands, message):
    (problem,) = problems_of(write_system(tmp_path, demands=demands))
    assert problem.startswith("demands.csv")
    assert message in problem


def test_a_misspelt_table_is_named_and_other_files_are_left_alone(tmp_path):
    folder = write_system(tmp_path, lifetimes=None, lifetime=TABLES["lifetimes"], _old="x", README="x")
    (folder / "refinery").mkdir()
    (folder / "refinery" / "units.csv").write_text("x")
    assert problems_of(folder) == ["lifetime.csv: there is no table 'lifetime'. Did you mean 'lifetimes'?"]


def test_a_table_saved_as_a_workbook_in_a_folder_is_not_passed_over(tmp_path):
    folder = write_system(tmp_path)
    write_book(folder / "emission_prices.xlsx", {"a": [["x"]]})
    assert "Save it as emission_prices.csv" in problems_of(folder)[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("discount_rat,0.05", "row 2: there is no key 'discount_rat'. Did you mean 'discount_rate'?"),
        ("discount_rate,5", "row 2: discount_rate is '5.0', but it must be less than 1"),
        ("currency,MEUR", "'discount_rate' is missing"),
        ("discount_rate,0\nformat_version,2", "reads version 1. Upgrade esom"),
        ("discount_rate,0\nDiscount rate,0", "row 3: setting 'discount_rate' is repeated"),
    ],
)
def test_faulty_settings(tmp_path, rows, message):
    assert message in "\n".join(problems_of(write_system(tmp_path, settings=f"setting,value\n{rows}\n")))


def test_settings_are_read_as_forgivingly_as_tables(tmp_path):
    text = (
        "Setting;Value\nDiscount rate;5%\nloan_rate;0,075\nbase_year;2020,0\npayments;Year start\nreserve;\n"
    )
    read = load_system(tmp_path, settings=text).settings
    assert (read.discount_rate, read.loan_rate, read.base_year) == (0.05, 0.075, 2020)
    assert (read.payments, read.reserve) == ("year_start", "static")


def test_a_file_pasted_together_from_two_encodings(tmp_path, clean):
    regions = "region,description\nNO,Østfold\n".encode() + "NA,Côte\n".encode("cp1252")
    assert load_system(tmp_path, regions=regions).fingerprint() == clean.fingerprint()


def test_a_cell_formatted_as_a_percentage_is_not_divided_twice(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet("availability")
        sheet.write_row(0, 0, ["technology", "unit", 2020, 2025, 2030])
        sheet.write_row(1, 0, ["boiler", "%", 7])
        sheet.write(1, 3, 0.07, book.add_format({"num_format": "0.0%"}))
        sheet.write(1, 4, 7, book.add_format({"num_format": '0"%"'}))
        book.add_worksheet("_scratch").write_formula(0, 0, "=1/0", None, "#DIV/0!")
    findings = Findings()
    tables = read_tables(tmp_path / "a.xlsx", {"availability": DECLARATIONS["availability"]}, findings)
    assert list(tables["availability"]["value"]) == [0.07] * 3
    assert not findings.problems


def rewritten(path, change):
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w") as new:
        for name, content in parts.items():
            new.writestr(name, change(content) if "worksheets/" in name else content)
    return path


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            b'<c r="C2" t="e"><f>1/0</f><v>#DIV/0!</v></c>',
            "sheet demands row 2: cell C2 holds a formula's error",
        ),
        (b'<c r="C2"><f>6*2</f><v></v></c>', "sheet demands row 2: cell C2 holds a formula that was never"),
        (b'<c r="XFD1048576"><v>12</v></c>', "sheet demands: the sheet reaches column XFD and row 1,048,576"),
    ],
)
def test_cells_that_would_be_read_as_blank_or_fill_the_memory(tmp_path, cell, message):
    tables = {name: cells_of(text) for name, text in TABLES.items()}
    path = write_book(
        tmp_path / "a.xlsx", tables | {"demands": [["commodity", "2020", "2030"], ["heat", "8", "77"]]}
    )
    (problem,) = problems_of(rewritten(path, lambda xml: xml.replace(b'<c r="C2"><v>77</v></c>', cell)))
    assert message in problem


@pytest.mark.parametrize(
    ("limit", "size", "message"),
    [
        ("ROWS", 5, "more than 5 rows"),
        ("COLUMNS", 3, "more than 3 columns"),
        ("EXPANDED_ROWS", 20, "expand to 30"),
    ],
)
def test_input_beyond_a_limit_is_refused(tmp_path, monkeypatch, limit, size, message):
    monkeypatch.setattr(size_limits, limit, size)
    assert message in "\n".join(problems_of(write_system(tmp_path)))


def test_a_huge_file_is_refused_unread(tmp_path):
    folder = write_system(tmp_path)
    with (folder / "demands.csv").open("ab") as file:
        file.truncate(size_limits.FILE_BYTES + 1)
    assert problems_of(folder) == ["demands.csv: the file has 200.0 MB, and the limit is 200 MB."]


FUZZ = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), database=None)
WORDS = st.sampled_from(
    [
        *("", "*", "NO", "global", "heat", "gas", "boiler", "co2", "max", "min", "yes", "storage", "input"),
        *("0", "-1", "1,5", "1.234", "2020", "2032", "9999", "1e308", "7%", "nan", "€/kW", "value", "'", '"'),
    ]
)


def outcome(source):
    """A traceback fails the test; a system or a message passes."""
    try:
        return sources.load(source).fingerprint()
    except InputError as error:
        return str(error)


@settings(FUZZ, max_examples=200)
@given(st.binary(max_size=60) | st.text("commodity,value;heat\"\n\r\t0.'([%", max_size=60).map(str.encode))
def test_any_bytes_give_rows_or_a_message(tmp_path, content):
    (tmp_path / "demands.csv").write_bytes(content)
    findings = Findings()
    assert read_given_tables(tmp_path, DECLARATIONS, findings) or findings.problems


@settings(FUZZ, max_examples=25)
@given(st.data())
def test_any_edit_gives_a_system_or_a_message(tmp_path_factory, data):
    name = data.draw(st.sampled_from(sorted(DECLARATIONS)))
    header = [column.name for column in DECLARATIONS[name].columns]
    rows = cells_of(TABLES[name]) if name in TABLES else [header, [data.draw(WORDS) for _ in header]]
    row = data.draw(st.sampled_from(rows))
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(WORDS)
    assert outcome(write_system(tmp_path_factory.mktemp("edit"), **{name: saved(rows)}))


@settings(FUZZ, max_examples=25)
@given(st.integers(0, 9000), st.binary(min_size=1, max_size=4), st.booleans())
def test_a_damaged_workbook_gives_a_message(tmp_path, place, noise, unpacked):
    def damaged(content):
        return content[: place % len(content)] + noise + content[place % len(content) + 9 :]

    path = write_book(tmp_path / "a.xlsx", {"regions": [["region"], ["NO"]]})
    rewritten(path, damaged) if unpacked else path.write_bytes(damaged(path.read_bytes()))
    assert problems_of(path)
