// A chip's bridge and repeater, from the datasheet's text and its typical times. The sheet's
// figures are lost, so the order of edges at a frame's end is a guess that fits the text.
`timescale 1ns / 1ns

module bridge (input sck, input si, input csn, output reg scl = 1, output reg sda = 1);
  integer delay = 20;
  // Faults, by frame and bit counted from 0.
  integer lose_frame = -1, flip_frame = -1, flip_bit = 0;
  integer frame = -1, bits = 0;
  reg passing = 0;

  always @(negedge csn) begin
    frame = frame + 1;
    bits = 0;
    passing = frame != lose_frame;
    if (passing) begin
      sda <= #(delay - 10) 0;
      scl <= #delay 0;
    end
  end

  always @(sck)
    if (passing) begin
      if (sck) begin
        sda <= #(delay - 10) si ^ (frame == flip_frame && bits == flip_bit);
        bits = bits + 1;
      end
      scl <= #delay sck;
    end

  always @(posedge csn)
    if (passing) begin
      passing = 0;
      sda <= #(delay - 10) 1;
      scl <= #delay 1;
      scl <= #(delay + 50) 0;
      scl <= #(delay + 90) 1;
    end
endmodule

module repeater (input scl_in, input sda_in, output reg scl = 1, output reg sda = 1);
  integer delay = 20;

  always @(negedge sda_in) if (scl_in) sda <= #delay 0;
  always @(posedge sda_in) if (scl_in) sda <= #delay 1;
  always @(scl_in) begin
    if (scl_in && $time) sda <= #(delay - 10) sda_in;
    scl <= #delay scl_in;
  end
endmodule
