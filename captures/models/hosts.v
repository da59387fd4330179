// Hosts that drive the bus. `bytes` holds a frame with its first byte leftmost.
`timescale 1ns / 1ns

module spi_host (output reg sck, output reg si, output reg csn, output reg flash_csn);
  integer mode = 0;
  integer half = 250;     // half a clock cycle
  integer hold = 20;      // from the shifting clock edge to the data
  integer rest = 2000;
  integer spike_at = -1;  // the bit whose clock rings
  integer release_before = 0;  // the bits that are still to go when CSn rises
  reg wakes_late = 0;     // SCK is low until just after CSn falls

  task power_up;
    begin
      {sck, si, csn, flash_csn} = {mode[1], 3'b011};
      #rest;
    end
  endtask

  task shift(input integer count, input integer bits, input [8*27-1:0] bytes);
    integer n;
    for (n = 0; n < bits; n = n + 1) begin
      if (n == bits - release_before) csn = 1;
      if (mode[0]) #half sck = !sck;
      #hold si = bytes[8*count-1-n];
      #(half - hold) sck = !sck;
      if (n == spike_at) begin
        sck <= #8 !sck;
        sck <= #14 sck;
      end
      if (!mode[0]) #half sck = !sck;
    end
  endtask

  task send_bits(input integer count, input integer bits, input [8*27-1:0] bytes);
    begin
      if (wakes_late) #200 sck = 0;
      if (wakes_late) #200 sck <= #100 1;
      csn = 0;
      #100 shift(count, bits, bytes);
      #150 csn = 1;
      #rest;
    end
  endtask

  task send(input integer count, input [8*27-1:0] bytes);
    send_bits(count, 8 * count, bytes);
  endtask

  task init;
    send(0, 0);
  endtask

  task read_flash;
    integer own_half;
    begin
      own_half = half;
      half = 25;
      flash_csn = 0;
      #100 shift(6, 48, 48'h03_01_20_40_00_00);
      #100 flash_csn = 1;
      half = own_half;
      #rest;
    end
  endtask
endmodule

module pair_host (output reg scl, output reg sda);
  task power_up;
    begin
      {scl, sda} = 2'b11;
      #2000;
    end
  endtask

  task clock(input level);
    begin
      #250 scl = 0;
      #50 sda = level;
      #200 scl = 1;
    end
  endtask

  task send_without_end(input integer count, input [8*27-1:0] bytes);
    integer n;
    begin
      sda = 0;
      for (n = 0; n < 8 * count; n = n + 1) clock(bytes[8*count-1-n]);
    end
  endtask

  task send(input integer count, input [8*27-1:0] bytes);
    begin
      send_without_end(count, bytes);
      clock(1);
      #3000;
    end
  endtask
endmodule
