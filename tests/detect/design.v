// A design as people dump it: everything, with the pins among many nets that look like them.
`timescale 1ns / 1ps

// Sends the bytes of SCRIPT in mode 0. A set ninth bit ends a frame.
module shifter (input clk, output reg sck = 0, output reg mosi = 0, output reg cs_n = 1);
  localparam COUNT = 11;
  localparam [9*COUNT-1:0] SCRIPT = {
    9'h000, 9'h000, 9'h17F,
    9'h005, 9'h001, 9'h0FF, 9'h080, 9'h110,
    9'h006, 9'h018, 9'h15A
  };
  reg leading_edge = 0, busy = 0;
  reg [8:0] data = 0;
  integer sent, place;

  initial begin
    repeat (20) @(posedge clk);
    for (sent = 0; sent < COUNT; sent = sent + 1) begin
      data = SCRIPT >> 9 * (COUNT - 1 - sent);
      cs_n <= 0;
      busy <= 1;
      for (place = 7; place >= 0; place = place - 1) begin
        mosi <= data[place];
        repeat (4) @(posedge clk);
        leading_edge <= 1;
        @(posedge clk) {sck, leading_edge} <= 2'b10;
        repeat (5) @(posedge clk);
        sck <= 0;
      end
      if (data[8]) begin
        repeat (5) @(posedge clk);
        {cs_n, busy} <= 2'b10;
        repeat (40) @(posedge clk);
      end
    end
    $finish;
  end
endmodule

// A register on every pin, and four selects of which CHOSEN has those in use.
module controller #(parameter [3:0] CHOSEN = 0) (
  input clk, output reg sclk_o = 0, output reg mosi_o = 0, output reg [3:0] ss_o = 4'hF
);
  wire spi_clk, spi_mosi, spi_cs;
  shifter core (clk, spi_clk, spi_mosi, spi_cs);
  always @(posedge clk) {sclk_o, mosi_o, ss_o} <= {spi_clk, spi_mosi, ~CHOSEN | {4{spi_cs}}};
endmodule

module receiver (input clk, input sck, input si, input csn);
  reg sck_meta = 0, si_meta = 0, csn_meta = 1, sck_sync = 0, si_sync = 0, csn_sync = 1;
  always @(posedge clk) begin
    {sck_meta, si_meta, csn_meta} <= {sck, si, csn};
    {sck_sync, si_sync, csn_sync} <= {sck_meta, si_meta, csn_meta};
  end
endmodule

module bench;
  parameter [3:0] CHOSEN = 4'b0100;
  reg clk = 0;
  wire sck, mosi;
  wire [3:0] ss;
  // Low while the core sends, so it frames the bursts as well as a select does.
  wire status_led = dut.spi_cs;
  reg [255:0] memory = 0;

  controller #(CHOSEN) dut (clk, sck, mosi, ss);
  receiver led_chip (clk, sck, mosi, ss[2]);
  always #10 clk = !clk;
  always @(posedge sck) memory <= {memory, mosi};
  initial begin
    $dumpfile("design.vcd");
    $dumpvars;
  end
endmodule
