import math
import re

import pytest

from isopeak import IsopeakWarning
from isopeak.tabular.numbers import (
    decimal_mark_of,
    number_in,
    rounding_of,
    typed_bytes,
    typed_count,
    typed_number,
    typed_resolution,
    typed_share,
)

pytestmark = pytest.mark.filterwarnings("error::isopeak.IsopeakWarning")


@pytest.mark.parametrize(
    ("cell", "by_point", "by_comma", "by_last_mark"),
    [
        ("-12", -12, -12, -12),
        ("1.5", 1.5, None, 1.5),
        ("1,5", None, 1.5, 1.5),
        ("1.234", 1.234, 1234, 1.234),
        ("1,234", 1234, 1.234, 1.234),
        ("0,234", None, 0.234, 0.234),
        ("1,2345", None, 1.2345, 1.2345),
        ("1,234.5", 1234.5, None, 1234.5),
        ("1.234.567,5", None, 1234567.5, 1234567.5),
        ("1'234\u202f567", 1234567, 1234567, 1234567),
        ("−2.5e−1", -0.25, None, -0.25),
        ("+,5E2", None, 50, 50),
        *((cell, None, None, None) for cell in ["", "nan", "inf", "1 2", "1_000", "5 mg"]),
    ],
)
def test_a_cell_is_read_by_its_decimal_mark(cell, by_point, by_comma, by_last_mark):
    numbers = [number_in(cell, "."), number_in(cell, ","), number_in(cell)]
    assert numbers == [by_point, by_comma, by_last_mark]


def test_the_rounding_is_the_last_written_place():
    cells = ["3.14", "3,100", "1,234.5", "120", "1.5e3", "2e-4", "none"]
    assert list(map(rounding_of, cells)) == [0.01, 0.001, 0.1, 1, 100, 0.0001, 1]


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        ("", "."),
        ("12 7", "."),
        ("1,5", ","),
        ("0,123", ","),
        ("1.234 1,5 7", ","),
        ("1,234 1.5", "."),
        ("1.234,5", ","),
        ("1,234.5", "."),
        ("1.234.567", ","),
        ("1,234,567 1,234", "."),
        ("1,5 2.5", "."),
        ("1,5 2,5 2.5", ","),
        ("1,5 n.d. n.d.", ","),
        ("1.234 5.678 0 00 name", "."),
    ],
)
def test_a_tables_mark_is_the_one_that_its_clear_cells_show(cells, mark):
    assert decimal_mark_of(cells.split()) == mark


@pytest.mark.parametrize("cells", ["1,234", "-1,234 n.d.", "1.234 7 0", "1.234 70 name"])
def test_a_mark_that_nothing_explains_is_refused(cells):
    with pytest.raises(ValueError, match=f"The mark in {cells.split()[0]} may group thousands"):
        decimal_mark_of(cells.split())


TYPED = {
    typed_share: {"0.25": 0.25, " 99.9 % ": 0.999, "7%": 0.07},
    typed_number: {"-5": -5, "6e4": 6e4, "1.5k": 1500, "60 K": 6e4, "2M": 2e6, "1_000": 1000}
    | {"inf": math.inf, "+Infinity": math.inf, "1.234": 1.234},
    typed_resolution: {"60,000": 6e4, " 1,200,000 ": 1.2e6, "17.5k": 17500, "1200.000": 1200},
    typed_count: {"-3": -3, "1,000": 1000, "1e6": 10**6, "2.5k": 2500, "1e299": 10**299}
    | {"9007199254740993": 2**53 + 1},
    typed_bytes: {"12": 12, "12B": 12, "1.5k": 1536, "500M": 500 << 20, " 4 GiB ": 4 << 30}
    | {"2tb": 2 << 40},
}
REFUSED = {
    typed_share: ("a number such as 0.99", ["", "%", "0,5", "5k"]),
    typed_number: ("a number such as 60000", ["1,000", "5%", "5m", "nan", "-inf", "1e9999999"]),
    typed_resolution: ("a number such as 60000", ["60,00", "0,500"]),
    typed_count: ("a whole number", ["2.5", "inf", "2e300", "-2e300", "1,5", "many"]),
    typed_bytes: ("a size of memory", ["", "4X", "inf", "-2e300", "1,5G"]),
}


@pytest.mark.parametrize("read", TYPED)
def test_a_typed_number_is_read_exactly(read):
    assert {text: read(text) for text in TYPED[read]} == TYPED[read]


@pytest.mark.parametrize("read", REFUSED)
def test_a_refusal_quotes_the_text_and_says_what_is_wanted(read):
    wanted, texts = REFUSED[read]
    for text in texts:
        with pytest.raises(ValueError, match=re.escape(f"{text!r} is not {wanted}")):
            read(text)


@pytest.mark.parametrize(("read", "name"), [(typed_count, "count"), (typed_resolution, "resol")])
def test_a_point_that_may_group_thousands_draws_a_warning(read, name):
    with pytest.warns(IsopeakWarning, match=rf"{name}\w* 60\.000 was read as 60\. .* 60000\."):
        assert read(" 60.000") == 60
