// What each capture's host is told to send. Run with +story=NAME +file=PATH.
`timescale 1ns / 1ns

module board;
  wire SCK, SI, CSn, FLASH_CSn, SCL, SDA, SCL_OUT, SDA_OUT, SCL_FAR, SDA_FAR;
  spi_host spi (SCK, SI, CSn, FLASH_CSn);
  pair_host pair (SCL, SDA);
  bridge first (SCK, SI, CSn, SCL_OUT, SDA_OUT);
  repeater second (SCL_OUT, SDA_OUT, SCL_FAR, SDA_FAR);
  fpga fpga ();

  reg [8*40-1:0] story;
  reg [8*1000-1:0] file;
  integer n, led;
  reg [8*24-1:0] ring;
  reg [7:0] fade, blink;

  task probe_spi;
    begin
      $dumpvars(0, SCK, SI, CSn);
      spi.power_up;
    end
  endtask

  task probe_pair;
    begin
      $dumpvars(0, SCL, SDA);
      pair.power_up;
    end
  endtask

  task light_three_leds;
    begin
      spi.init;
      spi.send(3, 24'h00_00_7F);
      spi.send(5, 40'h05_01_FF_80_10);
    end
  endtask

  task refresh(input integer times);
    repeat (times) begin
      spi.send(6, 48'h05_01_FF_80_06_02);
      spi.send(4, 32'h06_01_20_30);
      #50000;
    end
  endtask

  // One colour's share of a hue from 0 to 767: it rises, falls, and is dark for a third.
  function [7:0] ramp(input integer hue);
    ramp = hue % 768 < 256 ? hue % 768 : hue % 768 < 512 ? 511 - hue % 768 : 0;
  endfunction

  task probe_both_sides;
    begin
      $dumpvars(0, SCL_OUT, SDA_OUT);
      probe_spi;
      light_three_leds;
      spi.send(3, 24'h06_18_40);
    end
  endtask

  task run_design;
    begin
      $dumpvars(1, fpga, fpga.tx);
      fpga.power_up;
      fpga.send(3, 24'h00_00_7F);
      fpga.send(4, 32'h05_01_FF_81);
      fpga.send(3, 24'h06_18_41);
    end
  endtask

  initial begin
    if (!$value$plusargs("story=%s", story) || !$value$plusargs("file=%s", file)) $fatal;
    $dumpfile(file);
    case (story)
      "power-up-and-refresh": begin
        probe_spi;
        spi.init;
        spi.send(3, 24'h00_00_7F);
        repeat (5) begin
          spi.send(8, 64'h05_01_FF_80_00_00_40_C0);
          spi.send(5, 40'h06_16_10_20_30);
        end
      end
      "general-call": begin
        probe_spi;
        light_three_leds;
        spi.send(4, 32'h00_01_00_00);
      end
      "never-enabled": begin
        probe_spi;
        spi.send(3, 24'h05_00_3F);
        spi.send(5, 40'h05_01_FF_80_10);
      end
      "dim": begin
        probe_spi;
        spi.send(6, 48'h05_00_40_FF_FF_FF);
      end
      "wrong-led": begin
        probe_spi;
        spi.send(3, 24'h00_00_7F);
        spi.send(3, 24'h05_03_FF);  // meant for OUT3, which is R04
        spi.send(3, 24'h4A_01_FF);  // meant for device 25h, and shifted as for I2C
      end
      "csn-raised-early": begin
        probe_spi;
        light_three_leds;
        spi.send_bits(4, 27, 32'h05_04_20_E0);
      end
      "flicker": begin
        probe_spi;
        spi.send(3, 24'h00_00_7F);
        repeat (6) spi.send(5, 40'h05_01_80_80_80);
        spi.spike_at = 16;
        spi.send(5, 40'h05_01_80_80_80);
        spi.spike_at = -1;
        repeat (6) spi.send(5, 40'h05_01_80_80_80);
      end
      "shared-with-flash": begin
        $dumpvars(0, FLASH_CSn);
        probe_spi;
        spi.read_flash;
        light_three_leds;
        spi.read_flash;
      end
      "spi-mode-1": begin
        spi.mode = 1;
        probe_spi;
        spi.send(3, 24'h00_00_7F);
        spi.send(5, 40'h05_01_FF_80_10);
      end
      "spi-too-fast": begin
        spi.half = 30;
        spi.hold = 5;
        probe_spi;
        light_three_leds;
      end
      "analyzer-too-slow": begin
        spi.half = 62;
        probe_spi;
        light_three_leds;
      end
      "missing-end-pulse": begin
        probe_pair;
        pair.send(1, 8'hFF);
        pair.send(3, 24'h00_00_7F);
        pair.send_without_end(5, 40'h05_01_FF_80_11);
        #3000 pair.send(3, 24'h06_01_40);
      end
      "no-initialization": begin
        probe_pair;
        pair.send(3, 24'h05_00_7F);
        pair.send(4, 32'h05_01_FF_80);
      end
      "bridge-output": begin
        spi.mode = 3;
        $dumpvars(0, SCL_OUT, SDA_OUT);
        spi.power_up;
        light_three_leds;
      end
      "bridge-and-repeater": begin
        $dumpvars(0, SCL_FAR, SDA_FAR);
        probe_both_sides;
      end
      "bridge-too-slow": begin
        first.delay = 45;
        probe_both_sides;
      end
      "bridge-corrupts": begin
        first.lose_frame = 1;
        first.flip_frame = 2;
        first.flip_bit = 28;
        probe_both_sides;
      end
      "whole-design": begin
        run_design;
      end
      "whole-design-no-end": begin
        fpga.ends_frames = 0;
        run_design;
      end
      "select-per-byte": begin
        probe_spi;
        for (n = 2; n >= 0; n = n - 1) spi.send(1, 24'h00_00_7F >> 8 * n);
        #20000;
        for (n = 3; n >= 0; n = n - 1) spi.send(1, 32'h05_01_FF_80 >> 8 * n);
      end
      "select-a-byte-early": begin
        spi.release_before = 8;
        probe_spi;
        spi.send(5, 40'h05_00_7F_FF_80);
        spi.send(5, 40'h06_00_7F_10_20);
      end
      "select-stuck": begin
        probe_spi;
        spi.shift(3, 24, 24'h00_00_7F);
        #3000 spi.shift(4, 32, 32'h05_01_FF_80);
        #3000;
      end
      "stray-clock": begin
        spi.mode = 3;
        spi.wakes_late = 1;
        probe_spi;
        spi.send(3, 24'h00_00_7F);
        spi.send(4, 32'h05_01_FF_81);
      end
      "nine-clocks": begin
        probe_spi;
        spi.send_bits(4, 27, {8'h00, 1'b1, 8'h00, 1'b1, 8'h7F, 1'b1, 5'b0});
        spi.send_bits(5, 36, {8'h05, 1'b1, 8'h01, 1'b1, 8'hFF, 1'b1, 8'h80, 1'b1, 4'b0});
      end
      "clock-aliased": begin
        spi.half = 53;
        probe_spi;
        light_three_leds;
      end
      "fifo-runs-dry": begin
        probe_spi;
        refresh(4);
        spi.send(3, 24'h05_01_FF);
        spi.send(3, 24'h80_06_02);
        spi.send(4, 32'h06_01_20_30);
        #50000 refresh(4);
      end
      "writes-joined": begin
        probe_spi;
        refresh(4);
        spi.send(10, 80'h05_01_FF_80_06_02_06_01_20_30);
        #50000 refresh(4);
      end
      "buffer-zeroed": begin
        probe_spi;
        refresh(4);
        spi.send(6, 0);
        spi.send(4, 32'h06_01_20_30);
        #50000 refresh(4);
      end
      "write-interrupted": begin
        probe_spi;
        refresh(4);
        spi.csn = 0;
        #100 spi.shift(4, 32, 32'h05_01_FF_80);
        #3000 spi.send(3, 24'h08_02_30);
        spi.shift(2, 16, 16'h06_02);
        #2000 spi.send(4, 32'h06_01_20_30);
        #50000 refresh(4);
      end
      "select-overlaps": begin
        $dumpvars(0, FLASH_CSn);
        probe_spi;
        spi.send(3, 24'h00_00_7F);
        spi.csn = 0;
        #100 spi.shift(4, 32, 32'h05_01_FF_80);
        #500 spi.flash_csn = 0;
        #100 spi.shift(2, 16, 16'h05_00);
        #100 spi.flash_csn = 1;
        #500 spi.csn = 1;
        #2000;
      end
      "clock-left-high": begin
        probe_spi;
        spi.send(3, 24'h00_00_7F);
        spi.sck = 1;
        #1000 {spi.csn, spi.si} = 0;
        #500 spi.sck = 0;
        spi.send_bits(4, 31, 32'h05_01_FF_80 << 1);
      end
      "animation": begin
        probe_spi;
        spi.send(3, 24'h00_00_7F);
        // Chip 05 fades, with one flicker; chip 06 blinks. One refresh is left out.
        for (n = 0; n < 56; n = n + 1) begin
          #(16_666_667 * (n + 1) - $time);
          fade = n == 17 ? 8'hFF : 8'd4 * n;
          blink = n / 8 % 2 ? 8'hC0 : 8'h00;
          if (n != 42) begin
            spi.send(3, {16'h05_01, fade});
            spi.send(3, {16'h06_01, blink});
          end
        end
      end
      "arcade/rainbow": begin
        probe_spi;
        spi.init;
        spi.send(3, 24'h00_00_7F);
        for (n = 0; n < 48; n = n + 1) begin
          #(20_000_000 * (n + 1) - $time);
          fade = 8'd64 + 8'd2 * n;
          for (led = 0; led < 8; led = led + 1)
            ring = {ring, ramp(96 * led + 16 * n + 256), ramp(96 * led + 16 * n), ramp(96 * led + 16 * n + 512)};
          spi.send(7, {16'h05_01, fade >> 2, fade, 24'h00_C0_00});
          spi.spike_at = n == 29 ? 20 : -1;
          spi.send(26, {16'h06_01, ring});
          spi.spike_at = -1;
        end
      end
      "kiosk/running": begin
        probe_spi;
        spi.init;
        spi.send(3, 24'h00_00_7F);
        spi.send(3, 24'h08_01_C0);
        // The sign fades at 60 Hz. The heartbeat is written only when it changes.
        for (n = 0; n < 36; n = n + 1) begin
          #(16_666_667 * (n + 1) - $time);
          fade = 8'd16 + 8'd6 * n;
          spi.send(5, {16'h01_01, fade, fade >> 1, 8'h00});
          if (n % 9 == 0) spi.send(3, {16'h08_02, n % 18 ? 8'h00 : 8'h80});
        end
      end
      default: $fatal(1, "no such story");
    endcase
    $finish;
  end
endmodule
