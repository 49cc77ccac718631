"""What a trainee can do to the virtual pump's machine, by the key that each injects."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Switch:
    label: str
    #: When the controller can notice it.
    hint: str
    value: float | bool = True
    #: "hose", or the profile's section for the part without which it does nothing.
    needs: str = ""


FAULTS = {
    "stall_above_deg_s": Switch("Plate jams", "Shows at the next change of flow", 0),
    "clamp_slip_deg_s": Switch("Clamp slips", "Shows while pumping", 1),
    "encoder_dead": Switch("Encoder cable cut", "Shows at once"),
    "magnet_lost": Switch("Magnet falls off", "Shows at once"),
    "pressure_mpa": Switch("Stiff mortar", "Limits a high flow, from the next start", 1.8),
    "blockage_after_strokes": Switch("Line blocks", "Builds up while pumping", 0),
    "plug": Switch("Sudden plug", "Shows while pumping", needs="hose"),
    "hose_burst": Switch("Hose bursts", "Switch it on while pumping"),
    "hopper_l": Switch("Hopper empty", "Switch it on while pumping", 0),
    "loop_broken": Switch("Pressure cable cut", "Shows at once"),
    "transmitter_frozen": Switch("Reading frozen", "Switch it on while pumping"),
    "motor_dead": Switch("Motor dead", "Shows at the next start"),
    "contactor_welded": Switch("Contactor welds", "Shows at the next stop"),
    "stroke_sensor_dead": Switch("No stroke pulses", "Shows while pumping"),
    "display_dead": Switch("Display dead", "The panel's screen stops changing"),
    "clock_missing": Switch("Clock chip lost", "Shows after a power cut", needs="clock"),
    "emergency_stop": Switch("Emergency stop", "Stays down until switched off"),
}
#: What the crew does in ordinary work.
WORK = {
    "dump_valve": Switch("Dump valve open", "Lets the line's pressure out", needs="hose"),
    "nozzle": Switch(
        "Nozzle open", "The pump follows it, once the panel's START has armed it", needs="nozzle"
    ),
    "hopper_low": Switch("Hopper low", "Pauses the pump until START", needs="hopper"),
}
SWITCHES = FAULTS | WORK
