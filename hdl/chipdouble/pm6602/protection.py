"""Row faults, and the faults that lock the whole light out."""

from amaranth import Cat, Const, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from .datasheet import ROWS
from .registers import Status, Threshold


class Protection(wiring.Component):
    """Records the conditions that it sees while `watching`, a cycle later.

    `enable` low clears every flag and revives the rows. Only reset ends `locked_out`.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "enable": In(1),
                "started": In(1),
                "watching": In(1),
                "threshold": In(Threshold),
                "row_open": In(ROWS),
                "row_unused": In(ROWS),
                "row_short": In(data.ArrayLayout(2, ROWS)),
                "over_temp": In(1),
                "over_current": In(1),
                "disabled": Out(ROWS),
                "locked_out": Out(1),
                "status": Out(Status),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        status = self.status
        shorted = Cat(
            Mux(
                self.threshold == Threshold.VOLTS_2,
                level >= 1,
                Mux(
                    self.threshold == Threshold.VOLTS_3_3,
                    level >= 2,
                    (self.threshold == Threshold.VOLTS_8) & (level == 3),
                ),
            )
            for level in self.row_short
        )

        with m.If(~self.enable):
            m.d.sync += [self.disabled.eq(0), status.thrm_shdn.eq(0), status.ov_curr.eq(0)]
        with m.Elif(self.watching):
            m.d.sync += [
                self.disabled.eq(self.disabled | ((self.row_open | shorted) & ~self.row_unused)),
                status.thrm_shdn.eq(status.thrm_shdn | self.over_temp),
                status.ov_curr.eq(status.ov_curr | self.over_current),
                self.locked_out.eq(self.locked_out | self.over_temp | self.over_current),
            ]

        one, two = Const(0), Const(0)
        for row in self.disabled:
            one, two = one | row, two | (one & row)
        m.d.comb += [
            status.one_ch_sd.eq(one),
            status.two_ch_sd.eq(two),
            status.bl_stat.eq(self.started & ~self.locked_out),
            status.fault.eq(status.thrm_shdn | status.ov_curr | one),
        ]
        return m
