"""What `install` leaves on a board besides the code, and the file that says how it is wired."""

import json

VERSION = 1
FILE = "wiring.json"
#: While this file exists the board boots to the REPL, outputs off and watchdog unarmed.
MAINTENANCE = "maintenance"
#: One byte for each crash since the firmware last ran steadily.
CRASHES = "crashes"
#: The traceback of the latest crash.
CRASH_REPORT = "crash.txt"
DATA_FOLDER = "data"


class Wiring:
    """A part is fitted if its pins are named. main.py reads the same file without this class."""

    def __init__(self, text: str) -> None:
        stored = json.loads(text)
        if stored.get("version") != VERSION:
            raise ValueError(FILE + " is of an unknown format")
        #: The module in mortar_fw.boards that runs the controller.
        self.board: str = stored["board"]
        self.pins: dict[str, int] = stored["pins"]
        #: The level on ENABLE that turns the stepper's driver on.
        self.enable_level: int = stored["enable_level"]
        self.encoder_counts: int = stored["encoder_counts"]
        self.knob_edges: int = stored["knob_edges"]
        self.shunt_ohms: int = stored["shunt_ohms"]
        #: Whether there is a DS3231 on the display's bus.
        self.clock: bool = stored.get("clock", False)
        #: The RS-485 bus's speed, or 0 with none; and its parity: None, 0 for even or 1 for odd.
        self.bus_baud: int = stored.get("bus_baud", 0)
        self.bus_parity: int | None = stored.get("bus_parity")
