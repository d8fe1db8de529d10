import pytest

from chipdouble import catalogue
from chipdouble.errors import InputError
from chipdouble.faults import fault_names, healthy, with_faults, without_faults

PAIR = catalogue.chip("stp16dp05", chain=2)


@pytest.mark.parametrize(
    ("fault", "port", "value", "spelt"),
    [
        ("open:3", "led_open", 1 << 3, "open:3"),
        ("OPEN:out3", "led_open", 1 << 3, "open:3"),
        ("short:OUT3@1", "led_short", 1 << 19, "short:19"),
        ("short:31", "led_short", 1 << 31, "short:31"),
        ("over-temp", "over_temp", 0b11, "over-temp"),
        ("over-temp:1", "over_temp", 0b10, "over-temp:1"),
        ("power-off", "power_off", 1, "power-off"),
    ],
)
def test_a_fault_sets_its_bits_and_reads_back(fault, port, value, spelt):
    conditions = with_faults(PAIR, [fault])
    assert conditions == healthy(PAIR) | {port: value}
    assert fault_names(PAIR, conditions) == [spelt]


def test_faults_add_up_and_are_mended_one_by_one():
    conditions = with_faults(PAIR, ["open:2", "over-temp"], with_faults(PAIR, ["open:1"]))
    left = without_faults(PAIR, ["open:1", "over-temp:0"], conditions)
    assert fault_names(PAIR, left) == ["open:2", "over-temp:1"]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("melt", "choose from open, short, over-temp, power-off"),
        ("over-current", "choose from"),
        ("open", "open:CHANNEL"),
        ("open:1:2", "open:CHANNEL"),
        ("open:32", "0 to 31"),
        ("open:-1", "0 to 31"),
        ("open:OUT3@2", "OUT15@1"),
        ("over-temp:2", "0 to 1"),
        ("power-off:0", "plain power-off"),
    ],
)
def test_a_bad_fault_says_how_to_spell_it(fault, message):
    with pytest.raises(InputError, match=message):
        with_faults(PAIR, [fault])


@pytest.mark.parametrize(
    ("fault", "value", "spelt"),
    [("short:FB1", 0b11, "short:0"), ("short:fb2:2", 0b1000, "short:1:2")],
)
def test_a_pm6602_short_has_a_level(fault, value, spelt):
    chip = catalogue.chip("pm6602")
    conditions = with_faults(chip, [fault])
    assert (conditions["row_short"], fault_names(chip, conditions)) == (value, [spelt])


@pytest.mark.parametrize("fault", [3, ["open:3"]])
def test_a_fault_that_is_not_text_is_refused(fault):
    with pytest.raises(InputError, match="as text"):
        with_faults(catalogue.chip("stp16dp05"), [fault])
