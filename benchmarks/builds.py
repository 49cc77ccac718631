"""The two builds that the budgets are for, and the largest table that a board takes."""

import numpy as np

from mortar_core.integers import HALF_TURN_MDEG
from mortar_core.table import MAX_ROWS, encode_table
from mortarctl.model.flow import FlowModel, geometry_id
from mortarctl.model.profile import Profile
from tests.support.modbus import frame, words

#: What MicroPython can have on an ESP32-WROOM.
ESP32_HEAP_BYTES = 172_000
REFERENCE = Profile()
EVERY_OPTION = Profile.model_validate(
    {part: {"fitted": True} for part in ("nozzle", "hopper", "horn", "clock")}
    | {"wiring": {"link": "modbus"}}
)
#: A Modbus master's request for twelve input registers.
POLL = frame(1, 4, words(0, 12))
#: The heap that each must leave free, in KB: the second while it stores the largest table.
FREE_KB = {REFERENCE: 30, EVERY_OPTION: 15}


def largest_table():
    model = FlowModel(REFERENCE)
    angles = np.linspace(0, HALF_TURN_MDEG, MAX_ROWS).round().astype(int)
    flows = (model.flow_m3h(angles / 1000) * 1e6).round().astype(int)
    swept = tuple(round(flow * 1e6) for flow in model.flow_theoretical_m3h([0, 180]))
    rows = list(zip(angles.tolist(), flows.tolist(), strict=True))
    crank_mrpm = round(model.mix.crank_rpm * 1000)
    return encode_table("largest", geometry_id(REFERENCE), crank_mrpm, swept, rows)
