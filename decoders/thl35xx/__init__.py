"""Devices, registers and values written to THine's THL35xx LED drivers.
Stack it on the THL35xx link decoder.

A value is drawn as written only once the chip has taken it. One that was latched and never
written is drawn in another colour and in brackets. A transaction whose frame has an error or a
failed limit is drawn in another colour too.

Options.
- "Part at every address": the traffic does not show the part. With "unknown", 24 outputs are
  assumed, and R00[5:0] is given both ways: as global brightness (THL3502) and as having no effect
  (THL3512, THL3514).
- "Other parts": the addresses that have another part, such as "05=THL3501 06=THL3514".

The binary output "writes" has three bytes per written register: device, register, value.
"""

try:
    import sigrokdecode as _host  # noqa: F401
except ImportError:
    pass  # Outside sigrok, the rules are used on their own.
else:
    from .pd import Decoder as Decoder
