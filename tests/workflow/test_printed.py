"""Printed tables as people type them."""

import pytest

from vemcommon.errors import InputError
from workflow.spec.printed import read_printed

PLAIN = "run,h,u_l2,u_l2_rate\na-4,1/4,4.310e-01,\na-8,1/8,1.080E-01,1.997\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def read(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, "utf-8-sig")
    return read_printed(tmp_path / "table.csv", ["a-4", "a-8"], ["h", "u_l2"])


@pytest.mark.parametrize(
    "text",
    [
        "Table 1: errors, and rates\n" + PLAIN,
        "sep=;\n" + GERMAN,
        PLAIN.replace("\n", ",Remarks\n"),
        GERMAN.replace(";\n", ";n/a\n"),
        PLAIN.replace(",\n", ",–\n"),
        PLAIN.replace("run,h,u_l2,u_l2_rate", "Run,H,U_L2,U L2 rate"),
        PLAIN.replace("\n", ",\n"),
    ],
)
def test_every_printed_digit_is_kept(tmp_path, text):
    assert read(tmp_path, text) == [
        {"run": "a-4", "h": "1/4", "u_l2": "4.310e-01", "u_l2_rate": ""},
        {"run": "a-8", "h": "1/8", "u_l2": "1.080E-01", "u_l2_rate": "1.997"},
    ]


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("run,", "mesh,", "`run` is missing"),
        ("4.310e-01", "4,31", "line 2.*decimal commas"),
        ("1.997", "1.997*", "line 3: a-8, u_l2_rate: '1.997\\*' is neither"),
    ],
)
def test_the_true_cause_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, PLAIN.replace(old, new))
