"""The PM6602's reference model, against the datasheet."""

from chipdouble_tb.pm6602.model import MS, Pm6602Model


def write(model, *data):
    model.start()
    acks = [model.send(byte) for byte in (0x58, *data)]
    model.stop()
    return acks


def read(model, register):
    model.start()
    assert model.send(0x58)
    assert model.send(register)
    model.start()
    assert model.send(0x59)
    (value,) = model.receive()
    model.stop()
    return value


def test_refused_writes_leave_the_defaults():
    model = Pm6602Model()
    assert write(model, 5, 0) == [True, False, False]
    assert write(model, 0, 1, 2) == [True, True, True, False]
    assert [read(model, register) for register in range(5)] == [0xFF, 0, 0, 0xA8, 0]


def test_faults_count_after_soft_start_and_a_lock_out_outlasts_bl_ctl():
    model = Pm6602Model()
    model.set(row_open=3, row_unused=2)
    write(model, 1, 5)
    assert (read(model, 2), model.fault_o) == (0, 0)
    model.wait(6 * MS)
    assert (read(model, 2), model.rows) == (0x19, 0xFC)
    model.set(over_temp=1)
    assert read(model, 2) == 0x13
    model.set(over_temp=0, row_open=0)
    write(model, 1, 4)
    write(model, 1, 5)
    model.wait(6 * MS)
    assert (read(model, 2), model.rows, model.fault_o) == (0, 0, 1)


def test_entering_smbus_mode_keeps_the_dpst_level():
    model = Pm6602Model()
    model.set_pwmi(0.2)
    write(model, 1, 1)
    model.wait(7 * MS)
    write(model, 1, 5)
    assert (model.brightness, read(model, 0)) == (range(49, 54), 0xFF)
