"""Names the commands of the Terachips TU8FA0309AA LED driver.

Stack it on UART for asynchronous mode (SDATI as RX, 420000 baud), or on SPI for synchronous mode
(SCLKI as CLK, SDATI as MOSI). Set the bit order and the clock edge there: they are not known.
That the asynchronous mode has UART's start and stop bits is inferred; the sheet gives only its
rate. On SPI, a clock over the sheet's 25 MHz is flagged, and so is a cycle too short for two
pulses of 20 ns, within a byte or between two. With MISO assigned too, its bytes have a row of
their own, and are not read as commands.

The framing and the payloads are not known either, as the datasheet's frame figure is lost. So
every byte is looked at alone, and a payload byte can look like a command. A byte that is no
command is shown as data. The sheet explains only DC1 (open-LED detection) and RDS (reading its
status); the others are given by their mnemonics alone.
"""

try:
    import sigrokdecode as _host  # noqa: F401
except ImportError:
    pass  # Outside sigrok, the command table is used on its own.
else:
    from .pd import Decoder as Decoder
