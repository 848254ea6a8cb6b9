"""One table, as people type it and spreadsheets save it."""

import numpy as np
import pytest

from vemcommon.csvfile import parse_table
from vemcommon.errors import InputError

NAMES = ["x", "y", "value"]
PLAIN = "x,y,value\n0,0.5,1234.5\n1,-2,\n2,1.25,3e-4\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
FORMS = {
    "title": "Survey of x, y and more\n\n" + PLAIN,
    "padded title": "Survey;;\n;;\n" + GERMAN,
    "title with the names": "x, y, and what we found\n" + PLAIN,
    "declared": "\ufeffsep=;\n" + GERMAN,
    "tabs": GERMAN.replace(";", "\t"),
    "spaces": "# x y value\n 0  0.5 1234.5\n1 -2 NaN\n2 1.25 3D-4 \n",
    "case and units": PLAIN.replace("x,y,value", "X (m), Y [m] ,VALUE"),
    "row of units": PLAIN.replace("value\n", "value\n[m],(m),\n"),
    "trailing": PLAIN.replace("\n", ",\n"),
    "trailing in rows": PLAIN.replace("\n", ",\n").replace("value,", "value"),
    "trailing in header": PLAIN.replace("value", "value,,"),
    "empty rows": PLAIN.replace("\n", "\n,,\n\n"),
    "margin": "".join(f";{line}\n" for line in GERMAN.splitlines()),
    "index": ",x,y,value\n0,0,0.5,1234.5\n1,1,-2,\n2,2,1.25,3e-4\n",
    "dashes": PLAIN.replace("-2,", "−2,–"),
    "not available": GERMAN.replace("-2;", "-2;N/A"),
    "quoted commas": 'x,y,value\n0,"0,5","1234,5"\n1,-2,\n2,"1,25",3e-4\n',
    "thousands": GERMAN.replace("1234", "1.234"),
    "quoted thousands": PLAIN.replace("1234.5", '"1,234.5"'),
    "spaced thousands": GERMAN.replace("1234", "1\u202f234"),
    "pages and notes": PLAIN.replace("\n1,", "\nx,y,value\n# later\n1,") + "\nSource: a survey\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_numbers(form):
    numbers = parse_table(FORMS[form], ["x", "y"], ["value"]).numbers(NAMES)
    np.testing.assert_array_equal(numbers, [[0, 1, 2], [0.5, -2, 1.25], [1234.5, np.nan, 3e-4]])


@pytest.mark.parametrize(
    "other, text, plain",
    [
        ("0,5", "1,230", "1.230"),
        ("7", "1.230", "1.230"),
        ("7", "0,230", "0.230"),
        ("7", "1,230E-02", "1.230E-02"),
        ("1.234,5", "1.230", "1230"),
        ("1,234,567", "1,230", "1230"),
        ("7", "1/5", "1/5"),
    ],
)
def test_other_numbers_decide_what_a_mark_means(other, text, plain):
    assert parse_table(f"x;y\n{other};{text}", ["x", "y"]).numerals(["x", "y"])[1] == [plain]


@pytest.mark.parametrize(
    "text, message",
    [
        ("x;y;value\n1;2;1,234", "line 2, column value: '1,234' is ambiguous.*1234.*1.234"),
        ("x;y;value\n1;0,5;1.234", "'1.234' is ambiguous"),
        ("x,y,value\n\n1,2,3,5", "line 3.*4 entries under 3 names.*decimal commas"),
        ("x,y,value,\n1,2,3,5", "decimal commas"),
        ("x,y,value\n1,2,3\n1,2,5,", "line 3.*decimal commas"),
        ("x,y,value\n1,2", "2 entries under 3 names"),
        ("x,y,value\n1,2,3\nSecond layer\n1,2,4", "line 3.*notes above the header"),
        ("x,y,value\n1,2,3 m", "line 2, column value: '3 m' is not a number"),
        ("x,y,value\n#DIV/0!,2,3", "line 2, column x: '#DIV/0!' is not a number"),
        ("x,y,value,X\n1,2,3,4", "two columns are named 'x'"),
        ("Title\nx;z;value\n1;2;3", "`y` is missing: line 2 has 'x, z, value'"),
        ("x,y,value\n", "at least one row"),
        ("\n", "empty"),
        ("x,y,value" + ",a" * 1000, "limit of 1,000 columns"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text, NAMES).numbers(NAMES)


def test_a_table_of_words_needs_no_known_names():
    text = "Table 5, methods compared\n\nFeature;Ours\nCells;any, even 1,5\nHanging nodes;–\n"
    columns = {"Feature": ["Cells", "Hanging nodes"], "Ours": ["any, even 1,5", "–"]}
    assert parse_table(text).columns == columns
    assert parse_table(",Ours\nCells,any\n").columns == {"": ["Cells"], "Ours": ["any"]}
