// A 2-pair transmitter for frames of four bytes. A cycle of SCL takes four of clk.
module transmitter (
    input             clk,
    input             start,
    input      [31:0] frame,
    output reg        scl = 1,
    output reg        sda = 1,
    output reg        busy = 0
);
  reg [32:0] bits;
  reg [ 5:0] left;
  reg [ 1:0] phase;

  always @(posedge clk)
    if (!busy) begin
      if (start) begin
        sda   <= 0;  // the header
        bits  <= {frame, 1'b1};  // the last bit is the End Pulse
        left  <= 33;
        phase <= 0;
        busy  <= 1;
      end
    end else begin
      phase <= phase + 1;
      case (phase)
        0: scl <= 0;
        1: sda <= bits[32];
        2: scl <= 1;
        3: begin
          bits <= bits << 1;
          left <= left - 1;
          busy <= left != 1;
        end
      endcase
    end
endmodule
