// A small FPGA design, dumped whole: a system clock, a byte stream with a handshake, a 2-pair
// transmitter, and tristate pads for both legs of each pair.
`timescale 1ns / 1ns

module transmitter (
    input clk, input rst_n, input [7:0] data, input valid, input last, input ends_frames,
    output reg ready, output reg scl_q, output reg sda_q);
  task quarter(input integer count);
    repeat (2 * count) @(posedge clk);
  endtask

  task send_bit(input level);
    begin
      scl_q <= 0;
      quarter(1);
      sda_q <= level;
      quarter(1);
      scl_q <= 1;
      quarter(2);
    end
  endtask

  reg [7:0] shifter;
  reg is_last;

  initial begin
    @(posedge clk) {ready, scl_q, sda_q} <= 3'b011;
    wait (rst_n) quarter(4);
    forever begin
      while (!valid) @(posedge clk);
      sda_q <= 0;
      is_last = 0;
      quarter(2);
      while (!is_last) begin
        {shifter, is_last} = {data, last};
        ready <= 1;
        @(posedge clk) ready <= 0;
        repeat (8) begin
          send_bit(shifter[7]);
          shifter = shifter << 1;
        end
      end
      if (ends_frames) send_bit(1);
      else sda_q <= 1;
      quarter(24);
    end
  end
endmodule

module fpga;
  reg running = 0, ends_frames = 1;
  reg clk = 0, rst_n = 0, valid = 0, last = 0;
  reg [7:0] data = 0;
  wire ready, scl_q, sda_q;
  wire led_scl_p = rst_n ? scl_q : 1'bz, led_scl_n = rst_n ? !scl_q : 1'bz;
  wire led_sda_p = rst_n ? sda_q : 1'bz, led_sda_n = rst_n ? !sda_q : 1'bz;
  transmitter tx (clk, rst_n, data, valid, last, ends_frames, ready, scl_q, sda_q);

  initial wait (running) forever #20 clk = !clk;

  task power_up;
    begin
      running = 1;
      #200 rst_n = 1;
    end
  endtask

  task send(input integer count, input [8*27-1:0] bytes);
    integer n;
    begin
      for (n = count - 1; n >= 0; n = n - 1) begin
        @(posedge clk) {data, valid, last} <= {bytes[8*n+:8], 1'b1, n == 0};
        @(posedge ready);
      end
      @(posedge clk) {valid, last} <= 0;
      #6000;
    end
  endtask
endmodule
