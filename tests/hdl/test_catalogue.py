import subprocess
import sys

import pytest

from chipdouble import catalogue
from chipdouble.errors import InputError


def test_names_are_taken_in_any_case():
    assert catalogue.chip("STP16dp05").name == "stp16dp05"


def test_the_stp16dp05_has_two_timing_tables():
    newer, older = catalogue.chip("stp16dp05"), catalogue.chip("stp16dp05", datasheet=4)
    assert (newer.datasheet.revision, newer.datasheet.sdi_setup, newer.datasheet.sdi_hold) == (
        8,
        10,
        5,
    )
    assert (older.datasheet.revision, older.datasheet.sdi_setup, older.datasheet.sdi_hold) == (
        4,
        20,
        15,
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("stp32", {}, "choose from stp08dp05, stp16dp05"),
        ("stp16dp05", {"chain": 0}, "1 to 256, not 0"),
        ("stp16dp05", {"chain": 257}, "1 to 256, not 257"),
        ("stp16dp05", {"chain": 2.0}, "1 to 256, not 2.0"),
        ("stp16dp05", {"datasheet": 5}, "4 or 8, not 5"),
        ("stp08dp05", {"datasheet": 8}, "must be 4, not 8"),
        ("stp24dp05", {"clock": 33_333_333}, "33333334 to .* a period of 30 ns or less"),
        ("stp24dp05", {"datasheet": 8}, "4 or 5"),
        ("pm6602", {"clock": 3_999_999}, "4000000 to 200000000"),
        ("pm6602", {"dim_hz": 99}, "100 to 5000"),
        ("pm6602", {"dim_hz": 5001}, "100 to 5000"),
        ("pm6602", {"address": 0xB0}, "0x08 to 0x77, not 0xB0. Give it in seven bits"),
        ("pm6602", {"revision": 8}, "0 to 7"),
        ("pm6602", {"chain": 2}, "no option --chain"),
        ("stp08dp05", {"dim_hz": 100}, "no option --dim-hz; it takes --chain, --datasheet"),
    ],
)
def test_a_refusal_gives_the_valid_choices(name, options, message):
    with pytest.raises(InputError, match=message):
        catalogue.chip(name, **options)


def test_reading_the_catalogue_does_not_import_amaranth():
    probe = (
        "import sys, chipdouble_host.cli as c; c.make_parser(); print('amaranth' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "False\n"
