// The design under test: on `start`, it runs ST's error detection on one STP16DP05.
`timescale 1ns/1ps
module led_checker (
  input  wire        clock,  // 4 MHz, for a 1 MHz CLK
  input  wire        start,
  output reg         busy = 0,
  output reg  [15:0] faulty = 0,

  output reg         led_clk = 0,
  output reg         led_sdi = 0,
  output reg         led_le = 0,
  output reg         led_oe_n = 1,
  input  wire        led_sdo
);
  // The CLK pulse with which each stage begins.
  localparam ENTER = 0, FILL = 5, MEASURE = 21, READ = 24, LEAVE = 40, DONE = 45;

  reg [5:0] pulse = 0;
  reg [1:0] quarter = 0;

  always @(posedge clock)
    if (!busy) begin
      busy <= start;
      pulse <= 0;
    end else begin
      quarter <= quarter + 1;
      case (quarter)
        0: begin
          led_sdi <= pulse >= FILL && pulse < MEASURE;
          led_le <= pulse == ENTER + 3 || pulse == MEASURE - 1;
          led_oe_n <= !(pulse == ENTER + 1 || pulse == LEAVE + 1
                        || (pulse >= MEASURE && pulse < READ));
        end
        1: led_clk <= 1;
        2: begin
          led_clk <= 0;
          // SDO is read after each rising edge: the first one after a measurement does not shift.
          if (pulse >= READ && pulse < LEAVE) faulty <= {faulty[14:0], !led_sdo};
        end
        3: begin
          pulse <= pulse + 1;
          busy <= pulse != DONE - 1;
        end
      endcase
    end
endmodule
