"""The sigrok adapter of the transaction layer. Its input is documented in thl35xx_link/pd.py.

OUTPUT_PYTHON packets are [type, data].

 - "WRITE", (device, register, value): a value reached a register. Device 0 is a general call.
"""

import sigrokdecode as srd

from .chips import CHIPS, GENERAL_CALL, INIT_DEVICE, LAST_DEVICE, UNKNOWN_CHIP, Board, device_name
from .findings import CATALOGUE
from .meaning import PERCENT_OF_VALUE, describe_control, describe_output, register_range
from .transactions import FIRST_VALUE, INIT, Transaction, interpret, written_values

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

# PulseView takes a class's hue from its number, and saved setups go by the number too. In this
# order, faults come out red and amber. Add new classes only at the end.
CLASSES = (
    ("device", "Device"),
    ("register", "Register"),
    ("value", "Written value"),
    ("error", "Error"),
    ("unwritten", "Value latched but not written"),
    ("pending", "Value not written, if nothing follows"),
    ("init", "Initialization"),
    ("write", "Write"),
    ("meaning", "Meaning"),
    ("void", "Frame that wrote nothing"),
    ("provisional", "Finding, if nothing follows"),
    ("warning", "Warning"),
    # Without these, a bad transaction would be green.
    ("spare-1", "Not used (1)"),
    ("spare-2", "Not used (2)"),
    ("spare-3", "Not used (3)"),
    ("spare-4", "Not used (4)"),
    ("bad-transaction", "Transaction with an error or a failed limit"),
)
CLASS = {name: number for number, (name, _) in enumerate(CLASSES)}
SPARE = ("spare-1", "spare-2", "spare-3", "spare-4")
# Places in DSView's palette.
DSVIEW_RED, DSVIEW_AMBER, DSVIEW_GREEN, DSVIEW_BLUE = "0", "2", "7", "10"
DSVIEW_COLOURS = {
    "error": DSVIEW_RED,
    "unwritten": DSVIEW_RED,
    "bad-transaction": DSVIEW_RED,
    "warning": DSVIEW_AMBER,
    "pending": DSVIEW_AMBER,
    "provisional": DSVIEW_AMBER,
    "write": DSVIEW_GREEN,
}


def _row(name: str, title: str, *classes: str) -> "tuple[str, str, tuple[int, ...]]":
    return name, title, tuple(CLASS[one] for one in classes)


def _for_this_host(classes: "tuple[tuple[str, str], ...]") -> "tuple[tuple[str, ...], ...]":
    """DSView takes a colour's number ahead of each class, and sigrok refuses one."""
    if not hasattr(srd.Decoder, "printlog"):
        return classes
    return tuple((DSVIEW_COLOURS.get(name, DSVIEW_BLUE), name, title) for name, title in classes)


class Decoder(srd.Decoder):
    api_version = 3
    id = "thl35xx"
    name = "THL35xx"
    longname = "THine THL35xx LED driver"
    desc = "Register writes to THine LED drivers."
    license = "mit"
    inputs = ["thl35xx_link"]
    outputs = ["thl35xx"]
    tags = ["IC", "Lighting"]
    options = (
        {
            "id": "chip",
            "desc": "Part at every address",
            "default": UNKNOWN_CHIP.name,
            "values": tuple(chip.name for chip in (UNKNOWN_CHIP,) + CHIPS),
        },
        {"id": "chips", "desc": "Other parts (05=THL3501 ...)", "default": ""},
    )  # type: Any
    annotations = _for_this_host(CLASSES)
    annotation_rows = (
        _row("fields", "Fields", "device", "register", "value", "unwritten", "pending"),
        _row("meanings", "Meaning", "meaning"),
        _row("transactions", "Transactions", "write", "init", "void", "bad-transaction"),
        _row("findings", "Write findings", "error", "warning", "provisional", *SPARE),
    )
    binary = (("writes", "Device, register and value of each write"),)

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._data = bytearray()
        # Where the latest value was latched, until it is known what became of it.
        self._undecided = None  # type: tuple[int, int] | None
        # The end of what a pause has already shown of this frame, and its written values.
        self._shown = None  # type: tuple[int, int] | None
        self._marked_bad_until = None  # type: int | None

    def start(self) -> None:
        self._annotations = self.register(srd.OUTPUT_ANN)
        self._packets = self.register(srd.OUTPUT_PYTHON)
        self._writes = self.register(srd.OUTPUT_BINARY)
        placed = self.options["chips"].replace(",", " ").split()
        self._board = Board([self.options["chip"]] + placed)

    def decode(self, start: int, end: int, packet: "list[Any]") -> None:
        kind, content = packet
        if kind == "START":
            self.reset()
        elif kind == "BYTE":
            self._show_unwritten("unwritten", "not known to be written")
            self._data.append(content)
            self._show_byte(start, end, content)
        elif kind == "TAKEN":
            self._show_taken()
        elif kind in ("PAUSE", "FRAME"):
            self._show_frame(content, kind == "PAUSE")

    def _draw(self, start: int, end: int, name: str, *labels: str) -> None:
        self.put(start, end, self._annotations, [CLASS[name], list(labels)])

    def _show_byte(self, start: int, end: int, byte: int) -> None:
        short, device = "{:02X}".format(byte), self._data[0]
        if len(self._data) == 1:
            special = {GENERAL_CALL: "General call", INIT_DEVICE: "Initialization"}
            self._draw(start, end, "device", special.get(byte, "Device " + short), short)
        elif len(self._data) == FIRST_VALUE and device <= LAST_DEVICE:
            self._draw(start, end, "register", "Register R" + short, "R" + short, short)
        elif device != INIT_DEVICE:
            self._undecided = (start, end)

    def _show_taken(self) -> None:
        data = self._data
        written = written_values(data, len(data), self._board)
        if (
            not self._undecided
            or len(data) <= FIRST_VALUE
            or len(written) < len(data) - FIRST_VALUE
        ):
            self._show_unwritten("unwritten")
            return
        (start, end), self._undecided = self._undecided, None
        device, register, value = data[0], data[1] + len(written) - 1, data[-1]
        short = "{:02X}".format(value)
        self._draw(start, end, "value", "R{:02X} = {}".format(register, short), short)
        if register:
            labels = [describe_output(register, value), PERCENT_OF_VALUE[value]]
        else:
            words = describe_control(self._board.chip_at(device), value)
            labels = [", ".join(words), words[0], words[0].split()[-1]]
        self._draw(start, end, "meaning", *labels)
        self.put(start, end, self._writes, [0, bytes([device, register, value])])
        self.put(start, end, self._packets, ["WRITE", (device, register, value)])

    def _show_unwritten(self, name: str, outcome: str = "not written") -> None:
        if self._undecided:
            (start, end), value = self._undecided, "{:02X}".format(self._data[-1])
            labels = ["({} latched, {})".format(value, outcome), "({})".format(value)]
            self._draw(start, end, name, *labels)
            if name != "pending":
                self._undecided = None

    def _show_frame(self, frame: "Any", paused: bool) -> None:
        transaction = interpret(frame, self._board)
        if paused:
            self._show_unwritten("pending", "not written so far")
        else:
            self._show_unwritten("unwritten", "perhaps written" if frame.unsure else "not written")
        # A pause is drawn as the end only if it looks like one that did something.
        if not paused or transaction.written or transaction.kind == INIT:
            self._show_transaction(frame, transaction)
            if not paused or frame.clean:
                self._mark_if_bad(frame, transaction)
        for found in transaction.findings:
            if found.code in CATALOGUE:
                code = found.code + "?" if paused else found.code
                condition = " If nothing follows" if paused else ""
                long = "{}{}: {}".format(code, condition, found.message)
                name = "provisional" if paused else found.severity
                self._draw(found.start, found.end, name, long, code, "!")

    def _show_transaction(self, frame: "Any", transaction: Transaction) -> None:
        start, values_shown = self._shown or (frame.start, 0)
        if self._shown and len(transaction.written) <= values_shown:
            return
        self._shown = (frame.end, len(transaction.written))
        name, labels = _class_and_labels(transaction, values_shown)
        self._draw(start, frame.end, name, *labels)

    def _mark_if_bad(self, frame: "Any", transaction: Transaction) -> None:
        """It is drawn over the transaction, so that the class "write" still lists every write."""
        faults = [found.code for found in transaction.findings if found.severity == "error"]
        faults += frame.broke
        if faults and self._marked_bad_until != frame.end:
            self._marked_bad_until = frame.end
            _, labels = _class_and_labels(transaction, 0)
            long = "{} ({})".format(labels[0], ", ".join(faults))
            self._draw(frame.start, frame.end, "bad-transaction", long, *labels)


def _class_and_labels(transaction: Transaction, values_shown: int) -> "tuple[str, list[str]]":
    values = transaction.written[values_shown:]
    if values:
        device = device_name(transaction.device)
        registers = register_range(transaction.register + values_shown, len(values))
        target = "{} {}".format(device, registers)
        digits = " ".join("{:02X}".format(value) for value in values)
        return "write", ["{}: {}".format(target, digits), target, device]
    if transaction.kind == INIT:
        return "init", ["Initialization", "Init", "I"]
    if transaction.uncertain:
        return "void", ["What it wrote is unknown", "Unknown", "?"]
    return "void", ["Nothing written", "Void", "-"]
