// Every kind of name and value that a dump may hold. test_captures_simulators.py reads its dumps.
`timescale 1ns / 1ps

module leaf (input a, output y);
  assign y = ~a;
endmodule

module tb;
  reg clk = 0, enable = 0, late;
  reg [7:4] high = 0;
  reg [0:3] rising = 0;
  reg [69:0] wide = 0;
  reg \a/b = 0;
  reg [1:0] memory[0:1];
  real volts = 0;
  event tick;
  wire released = enable ? clk : 1'bz;

  leaf inner (.a(clk), .y());
  genvar n;
  for (n = 0; n < 2; n = n + 1) begin : row
    leaf inner (.a(high[4+n]), .y());
  end

  initial begin
    $dumpfile("waves.dump");
    $dumpvars(0, tb);
`ifndef VERILATOR
    $dumpvars(0, memory[1]);
`endif
    memory[1] = 0;
    #1.5 {clk, high, rising, wide[69], \a/b , memory[1]} = {1'b1, 4'd1, 4'd1, 1'b1, 1'b1, 2'd2};
    volts = 3.3;
    ->tick;
    #2 {enable, late} = 2'b11;
    $dumpflush;
    #2 clk = 0;
`ifndef VERILATOR
    high = 4'bzx10;
`endif
    #4.5 $finish;
  end
endmodule
