"""Counters and snapshots of a PM6602. It shares the link's clock, so a snapshot is one cycle."""

from amaranth import Module, Mux, Signal

from ..link.monitor import Monitor


class Pm6602Monitor(Monitor):
    SHARES_CLOCK = True

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chip, status = self.watched, self.status
        bus = chip.target.registers

        transfers = Signal.like(status.transfers, name="transfers")
        naks = Signal.like(status.naks, name="naks")
        with m.If(bus.read | bus.write):
            m.d.sync += transfers.eq(transfers + 1)
        with m.If(chip.target.refused):
            m.d.sync += naks.eq(naks + 1)
        with m.If(chip.power_off):
            m.d.sync += [transfers.eq(0), naks.eq(0)]

        # In direct dimming the rows follow a pin, which is sampled once for them all.
        pulse = Signal()
        m.d.comb += status.sink.eq(Mux(pulse, status.rows, 0))
        m.d.sync += self.ready.eq(self.want)
        with m.If(self.want & ~self.ready):
            m.d.sync += [
                pulse.eq(chip.pulse),
                status.rows.eq(chip.rows),
                status.brightness.eq(chip.brightness),
                status.registers.eq(chip.registers.values),
                status.fault_o.eq(chip.fault_o),
                status.transfers.eq(transfers),
                status.naks.eq(naks),
            ]
        return m
