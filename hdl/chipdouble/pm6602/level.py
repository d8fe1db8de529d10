"""The level that each mode asks for."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .registers import Control


class Scaler(wiring.Component):
    """`product` is `value` times `scale` / 255, within one step, and exact for 0 and 255.

    It takes a bit of `scale` each cycle, and `product` is complete in every ninth, when `valid`
    is high.
    """

    def __init__(self) -> None:
        super().__init__({"value": In(8), "scale": In(8), "product": Out(8), "valid": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step = Signal(range(9))
        remaining = Signal(8, reset_less=True)
        m.d.comb += self.valid.eq(step[3])

        with m.If(self.valid):
            # Starting from 255 rounds up, which makes dividing by 256 exact at full scale.
            m.d.sync += [step.eq(0), remaining.eq(self.scale), self.product.eq(255)]
        with m.Else():
            m.d.sync += [
                step.eq(step + 1),
                remaining.eq(remaining >> 1),
                self.product.eq((self.product + Mux(remaining[0], self.value, 0)) >> 1),
            ]
        return m


class LevelSelector(wiring.Component):
    """`level` is register 0, the duty of PWMI or their product, as register 1 says.

    Entering plain SMBus mode must not change the light. So while it is `lit` the old level is
    kept, until register 0 is next written.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "control": In(Control),
                "brightness": In(8),
                "brightness_written": In(1),
                "duty": In(8),
                "lit": In(1),
                "level": Out(8, init=255),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.scaler = scaler = Scaler()
        m.d.comb += [scaler.value.eq(self.brightness), scaler.scale.eq(self.duty)]

        plain = self.control.pwm_md & ~self.control.pwm_sel
        kept = Signal()
        m.d.sync += kept.eq(self.lit & (~plain | (kept & ~self.brightness_written)))

        with m.If(self.control.pwm_sel):
            m.d.sync += self.level.eq(self.duty)
        with m.Elif(plain & ~kept):
            m.d.sync += self.level.eq(self.brightness)
        with m.Elif(~plain & scaler.valid):
            m.d.sync += self.level.eq(scaler.product)
        return m
