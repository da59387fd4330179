"""A cocotb bench for transmitter.v, with a VirtualBoard as the chip that it talks to."""

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, First, RisingEdge
from cocotb.utils import get_sim_time

import thl_decode


async def follow(dut, board):
    while True:
        board.set_pins(get_sim_time("ns"), clock=dut.scl.value, data=dut.sda.value)
        await First(dut.scl.value_change, dut.sda.value_change)


@cocotb.test()
async def the_first_led_is_half_lit(dut):
    board = thl_decode.VirtualBoard(chip="THL3512")
    dut.start.value = 0
    Clock(dut.clk, 40, "ns").start()
    await RisingEdge(dut.clk)
    cocotb.start_soon(follow(dut, board))

    dut.frame.value = 0x05_00_7F_80
    dut.start.value = 1
    await RisingEdge(dut.busy)
    dut.start.value = 0
    await FallingEdge(dut.busy)

    board.assert_ok()
    assert board.duty(0x05, 0) == 0.5
