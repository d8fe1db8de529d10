import pytest


def test_a_frame_reaches_the_leds(stand_in, firmware):
    firmware.show(0xA5A5)
    status = stand_in.wait_for(sink=0xA5A5)
    assert status.frame_clocks == 16


@pytest.mark.parametrize("fault", ["open:3", "short:3"])
def test_a_broken_led_is_reported(stand_in, firmware, fault):
    stand_in.inject(fault)
    assert firmware.broken_leds() == [3]
    assert stand_in.status().detections == 1


def test_the_self_test_puts_the_picture_back(stand_in, firmware):
    firmware.show(0x00FF)
    assert firmware.broken_leds() == []
    stand_in.wait_for(sink=0x00FF, detecting=0)


def test_an_overheated_chip_reads_as_all_broken(stand_in, firmware):
    stand_in.inject("over-temp")
    assert firmware.broken_leds() == list(range(16))
