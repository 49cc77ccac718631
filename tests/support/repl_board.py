"""The ESP32's stand-in with MicroPython's raw REPL, for the real mpremote to install on."""

import builtins
import errno
import os
import traceback
from types import SimpleNamespace

import serial
from mpremote import transport_serial

from hil_tests.rigs.esp32 import WiredEsp32
from hil_tests.rigs.esp32_chip import HARD_RESET, PWRON_RESET
from mortar_core import wiring
from mortarctl.model.profile import Profile
from mortarctl.sim.port import SimPort
from tests.support.traced import TracedFirmware

URL = "standin://board"
_BANNER = b"raw REPL; CTRL-B to exit\r\n>"


class ReplBoard(WiredEsp32):
    """Blank at first. Once it has a main.py it boots the firmware's source, not the bytecode."""

    name, version, machine, bytecode = "micropython", (1, 26, 0), "Generic module with ESP32", 6
    has_repl = True
    #: The power fails just before this many more commands have been carried out.
    commands_left = None
    room_bytes = 2_000_000
    spoils = None
    #: What it prints over and over, having no REPL.
    complaint = b""

    def __init__(self, flash, monkeypatch):
        self.flash = flash
        self.commands = 0
        self.plugged_in = True
        #: The code on the flash at each boot that started the controller.
        self.ran = []
        super().__init__(flash, Profile())
        (flash / wiring.FILE).unlink()
        port = _Port(self, follows_real_time=False)
        monkeypatch.setattr(serial, "serial_for_url", lambda url, **options: port)
        monkeypatch.setattr(transport_serial, "time", port)
        self.port = port

    def files(self, folder=""):
        paths = (path for path in (self.flash / folder).rglob("*") if path.is_file())
        return {path.relative_to(self.flash).as_posix(): path.read_bytes() for path in paths}

    def power_up(self):
        self.plugged_in, self.commands_left = True, None
        self.board.from_host.clear()
        self.boot(PWRON_RESET)

    def tick(self):
        if self.loop:
            super().tick()
        elif self.complaint:
            self.board.to_host += self.complaint
        elif self.has_repl:
            assert not self.chip.watchdog_ms, "the watchdog would reset the board in mid-copy"
            typed = bytes(self.board.from_host)
            self.board.from_host.clear()
            self._type(typed)

    def _start_firmware(self):
        self._raw, self._line, self._names = False, b"", {}
        main = self.flash / "main.py"
        if not main.exists() or b"mortar_fw" not in main.read_bytes():
            return
        if b"streamed" in (self.flash / wiring.FILE).read_bytes():
            self._start_virtual_pump()
        else:
            super()._start_firmware()
        if self.loop:
            self.ran.append({n: data for n, data in self.files().items() if n.startswith("mortar")})

    def _start_virtual_pump(self):
        firmware = TracedFirmware(self.chip.modules(), (), self.chip.open)
        streamed = firmware.load("mortar_fw.boards.streamed")
        streamed._run_board = lambda board: setattr(self, "loop", streamed.Bench(board))
        firmware.run_main()

    def _type(self, typed):
        said = self.board.to_host
        if typed == b"\x05A\x01":
            said += b"R\x00"
        elif typed.endswith(b"\x01"):
            self._raw, self._line = True, b""
            said += _BANNER
        elif self._raw and typed.endswith(b"\x04"):
            code, self._line = self._line + typed[:-1], b""
            if code:
                self._execute(code)
            else:
                # A soft reset in the raw REPL skips main.py.
                self._names = {}
                said += b"OK\r\nMPY: soft reboot\r\n" + _BANNER
        elif self._raw:
            self._line += typed
        elif typed.endswith(b"\n"):
            said += typed + b"SyntaxError: invalid syntax\r\n>>> "

    def _execute(self, code):
        if self.commands_left is not None:
            if not self.commands_left:
                self.plugged_in = False
                return
            self.commands_left -= 1
        self.commands += 1
        printed, error = [], ""
        modules = self._modules()
        self._names["__builtins__"] = vars(builtins) | {
            "__import__": lambda name, *_: modules.get(name) or __import__(name),
            "open": self._open,
            "print": lambda text: printed.append(f"{text}\r\n"),
        }
        self.board.to_host += b"OK"
        try:
            exec(code, self._names)
        except OSError as failure:
            error = f"OSError: [Errno {failure.errno}] {errno.errorcode[failure.errno]}\r\n"
            if failure.errno == errno.ENOSPC:
                error = "OSError: 28\r\n"
        except Exception:
            error = traceback.format_exc()
        self.board.to_host += f"{''.join(printed)}\x04{error}\x04>".encode()

    def _modules(self):
        def on_flash(function):
            return lambda *names: function(*(self.flash / name for name in names))

        calls = {
            n: on_flash(getattr(os, n)) for n in ("listdir", "mkdir", "rmdir", "remove", "stat")
        }
        implementation = SimpleNamespace(name=self.name, version=self.version, _mpy=self.bytecode)
        return {
            "os": SimpleNamespace(
                **calls,
                rename=on_flash(os.replace),
                uname=lambda: SimpleNamespace(machine=self.machine),
            ),
            "sys": SimpleNamespace(implementation=implementation),
            "time": SimpleNamespace(sleep_ms=lambda ms: None),
            "machine": SimpleNamespace(reset=lambda: self.boot(HARD_RESET)),
        }

    def _open(self, name, mode):
        path = self.flash / name
        if mode == "rb":
            return path.open(mode)
        path.write_bytes(b"")

        def write(data):
            self.room_bytes -= len(data)
            if self.room_bytes < 0:
                raise OSError(errno.ENOSPC, "")
            with path.open("ab") as file:
                file.write(data.replace(self.spoils, b"?") if self.spoils else data)

        return SimpleNamespace(write=write, close=lambda: None)


class _Port(SimPort):
    def open(self):
        self.is_open = True
        self.pump.board.to_host.clear()

    @property
    def in_waiting(self):
        if self.pump.board.from_host:
            self.sleep(0)
        if not self.pump.plugged_in:
            raise serial.SerialException("device disconnected")
        return len(self.pump.board.to_host)

    def read(self, size=1, /):
        _ = self.in_waiting
        return super().read(size)

    def _reconfigure_port(self):
        """It has no settings and no control lines."""

    _update_rts_state = _update_dtr_state = _reconfigure_port
