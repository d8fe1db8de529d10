// The SMBus timeout at the PM6602's pins, after any traffic at all, glitches included.
//
// Macros: TIMEOUT_MIN and TIMEOUT_MAX, which are 25 and 35 ms in cycles; CHIP_TIMEOUT, the design's
// own limit, for the helper invariants.

module harness (
    input sys_clk, scl, sda_i, pwmi, en, dfset_gnd, pwmo_gnd,
    input over_temp, over_current, power_off,
    input [7:0] row_open, row_unused,
    input [15:0] row_short,
    output sda_o
);
  chip chip (.sink(), .brightness(), .fault_o(), .*);

  // ---- The observer.

  reg [19:0] low_for = 0;
  always @(posedge sys_clk) low_for <= scl ? 0 : low_for + (low_for < `TIMEOUT_MAX);

  // ---- The property.

  always @* if (low_for >= `TIMEOUT_MAX) released_by_35_ms: assert (sda_o);

  reg stuck = 0;
  always @(posedge sys_clk) stuck <= !scl && (stuck || (!sda_o && low_for >= `TIMEOUT_MIN));
  always @* a_stalled_ack_is_released: cover (stuck && low_for == `TIMEOUT_MAX && sda_o);

  // ---- Helper invariants, which tie the design's state to the observer's. They are proved too.

  (* peek = "powered.target.lines.scl" *) wire chip_scl;
  (* peek = "powered.target.phase" *) wire [2:0] chip_phase;
  (* peek = "powered.target.sda_o" *) wire chip_sda_o;
  (* peek = "powered.target.timeout.low_for" *) wire [$clog2(`CHIP_TIMEOUT+1)-1:0] chip_low_for;

  localparam LAG = 16;
  wire dropped = chip_phase == 0 && chip_sda_o;
  always @* begin
    helper_saturates: assert (low_for <= `TIMEOUT_MAX);
    if (low_for >= LAG) helper_seen_low: assert (!chip_scl);
    if (low_for >= LAG && !dropped) helper_counting: assert (chip_low_for + LAG >= low_for);
    if (!chip_scl && !dropped) helper_in_time: assert (chip_low_for <= `CHIP_TIMEOUT + 1);
  end
endmodule
