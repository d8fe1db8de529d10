// The controller wired to the chip. The chip's conditions are brought out for the benches.
`timescale 1ns/1ps
module board (
  input  wire        clock,
  input  wire        start,
  output wire        busy,
  output wire [15:0] faulty,
  input  wire [15:0] led_open,
  input  wire [15:0] led_short,
  output wire        detecting
);
  wire clk, sdi, le, oe_n, sdo;
  wire [15:0] sink;

  led_checker controller (
    .clock(clock), .start(start), .busy(busy), .faulty(faulty),
    .led_clk(clk), .led_sdi(sdi), .led_le(le), .led_oe_n(oe_n), .led_sdo(sdo)
  );

  stp16dp05 leds (
    .clk(clk), .sdi(sdi), .le(le), .oe_n(oe_n), .sdo(sdo), .sink(sink), .detecting(detecting),
    .led_open(led_open), .led_short(led_short), .over_temp(1'b0), .power_off(1'b0)
  );
endmodule
