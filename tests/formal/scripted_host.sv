// Plays one transfer to a harness, for a cover run. It tries to light a backlight that is too hot,
// draws too much and has two open rows, so that every fault flag is set.
//
// Macros: SCL and SDA, the host's levels, one bit for each DWELL cycles, the first in bit 0;
// CYCLES, the length of the run.

module scripted_host;
  reg sys_clk = 0;
  always #1 sys_clk = !sys_clk;

  integer cycle = 0;
  always @(posedge sys_clk) cycle <= cycle + 1;

  initial begin
    $dumpfile("trace.vcd");
    $dumpvars(1, harness);
    wait (cycle == `CYCLES) $finish;
  end

  wire [255:0] scl_levels = `SCL, sda_levels = `SDA;
  wire sda_o;

  harness harness (
      .sys_clk,
      .scl(scl_levels[cycle/`DWELL]),
      .sda_i(sda_levels[cycle/`DWELL] && sda_o),
      .sda_o,
      .pwmi(1'b1),
      .en(1'b1),
      .dfset_gnd(1'b1),
      .pwmo_gnd(1'b0),
      .row_open(8'b11),
      .row_unused(8'b0),
      .row_short(16'b0),
      .over_temp(1'b1),
      .over_current(1'b1),
      .power_off(1'b0)
  );
endmodule

// The harness's checks become instances of these. Each prints its own name.

module cover_point (
    input A, EN
);
  always @(posedge scripted_host.sys_clk) if (EN && A) $display("reached %m");
endmodule

module check_point (
    input A, EN
);
  always @(posedge scripted_host.sys_clk) if (EN !== 0 && A !== 1) $display("broke %m");
endmodule
