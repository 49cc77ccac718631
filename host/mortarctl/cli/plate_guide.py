"""Tells the technician where to set a plate that is turned by hand."""

import json
import logging

from mortarctl.cli import prompts
from mortarctl.link.session import Session

_HANDS_ON = (
    "This plate is turned by hand. Isolate the motor and relieve the line before you touch it, "
    "and leave the controller powered."
)
#: Long enough for the board to believe the encoder's new reading.
_SETTLING_S = 0.5
_SWEEP_DEG = (120, 240, 0)

log = logging.getLogger("mortarctl")


class PlateGuide:
    """On the virtual pump it also does the turning, since nobody else can."""

    def __init__(self, session: Session, asking: bool) -> None:
        self._session = session
        self._prompts = (
            prompts.Prompts("Run this in a terminal, where it can wait for the plate to be set.")
            if asking
            else None
        )
        self._warned = False

    def to_pump(self, angle_deg: float, flow_m3h: float | None) -> None:
        """Return once the plate is set and bolted for pumping."""
        goal = f"{angle_deg:z.1f}°" + (f", for {flow_m3h:.3f} m³/h" if flow_m3h else "")
        if not self._prompts:
            log.warning("The plate is turned by hand. The virtual one was set to %s.", goal)
        while (status := self._session.status()).state == "guiding":
            now = "" if status.angle_deg is None else f" It stands at {status.angle_deg:z.1f}°."
            self._wait(
                f"Set the plate to {goal}, with the motor isolated.{now}\n"
                "Bolt it, close the guard and restore the supply: the pump may start next."
            )
            self._turn_virtual_plate(angle_deg)
            if not self._prompts:
                return

    def to_mark(self, angle_deg: float) -> None:
        self._wait(
            f"Turn the plate on to {angle_deg:g}°."
            if angle_deg
            else "Turn the plate to its R-max mark, 0°, where the pin is farthest from the axis."
        )
        self._turn_virtual_plate(angle_deg)

    def once_round(self) -> None:
        self._wait("Turn the plate slowly once round, so that the encoder passes its index.")
        for angle_deg in (0, *_SWEEP_DEG):
            self._turn_virtual_plate(angle_deg)

    def _wait(self, instruction: str) -> None:
        if self._prompts:
            if not self._warned:
                prompts.tell(_HANDS_ON)
                self._warned = True
            self._prompts.wait(instruction)

    def _turn_virtual_plate(self, angle_deg: float) -> None:
        session = self._session
        if session.simulated:
            session.ask("open")
            session.ask("inject", data=json.dumps({"plate_deg": angle_deg}).encode())
        session.link.clock.sleep(_SETTLING_S)
