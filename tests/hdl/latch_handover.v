// Prints every value that `sink` takes, however briefly.
module top;
  reg clk = 0, sdi = 1, le = 1, power_off = 0;
  wire [7:0] sink;

  stp08dp05 chip (
    .clk(clk), .sdi(sdi), .le(le), .oe_n(1'b0), .sink(sink),
    .led_open(8'd0), .led_short(8'd0), .over_temp(1'b0), .power_off(power_off)
  );

  // An edge on a single bit wakes this even if the bit has changed back by then.
  genvar i;
  integer edges = 0;
  for (i = 0; i < 8; i = i + 1) begin : watch
    always @(posedge sink[i] or negedge sink[i]) if ($time > 0) edges = edges + 1;
  end
  always @(sink) if ($time > 0) $display("%h", sink);

  task clock(input level);
    begin
      #10 sdi = level;
      #10 clk = 1;
      #10 clk = 0;
    end
  endtask

  task close_latch;
    begin
      #10 edges = 0;
      le = 0;
      #10 if (edges != 0) $display("flash");
    end
  endtask

  initial begin
    repeat (2) clock(1);
    close_latch;
    repeat (6) clock(0);
    #10 le = 1;
    close_latch;
    #10 le = 1;
    #10 power_off = 1;
    #10 power_off = 0;
    clock(1);
    close_latch;
  end
endmodule
