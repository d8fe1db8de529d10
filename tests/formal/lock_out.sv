// The PM6602's lock-out, with every pin and condition free in every cycle.

module harness (
    input sys_clk, scl, sda_i, pwmi, en, dfset_gnd, pwmo_gnd,
    input over_temp, over_current, power_off,
    input [7:0] row_open, row_unused,
    input [15:0] row_short
);
  wire [7:0] sink, brightness;
  wire fault_o;
  chip chip (.sda_o(), .*);

  // ---- The observer.

  // A lock-out is a cause that meets a lit row, unless the light was being switched off just then:
  // FAULT, which is a cycle late, tells. In the dark, only register 2 shows one.
  (* peek = "powered.protection.status" *) wire [5:0] status;
  wire flagged = status[1] || status[2];  // THRM_SHDN, OV_CURR
  reg struck = 0, was_locked = 0;
  wire locks = (struck && !fault_o) || flagged;
  wire locked = was_locked || locks;

  always @(posedge sys_clk) begin
    struck <= sink && (over_temp || over_current);
    was_locked <= locked && !power_off;
  end

  // ---- The property.

  always @* begin
    if (locked) dark_after_lock_out: assert (!sink && !brightness);
    if (was_locked) fault_pin_is_released: assert (fault_o);
  end

  // Lit; locked out; switched off, which clears the flag; through soft start again, with no
  // cause left, and still dark; and lit once power has been cycled.
  (* peek = "powered.sequencer.running" *) wire chip_running;
  reg [1:0] story = 0;
  always @(posedge sys_clk) begin
    if (story == 0 && struck && !fault_o) story <= 1;
    if (story == 1 && was_locked && !flagged && !chip_running) story <= 2;
    if (story == 2 && was_locked && !flagged && chip_running) story <= 3;
  end
  always @* only_a_power_cycle_relights: cover (story == 3 && sink);

  // ---- Helper invariants, which tie the design's state to the observer's. They are proved too.

  (* peek = "powered.sequencer.watching" *) wire chip_watching;
  (* peek = "powered.protection.locked_out" *) wire chip_locked_out;
  (* peek = "unpowered" *) wire chip_unpowered;

  always @* begin
    if (chip_running) helper_watching: assert (chip_watching);
    if (locked) helper_locked: assert (chip_locked_out);
    if (was_locked || flagged) helper_powered: assert (!chip_unpowered || power_off);
  end
endmodule
