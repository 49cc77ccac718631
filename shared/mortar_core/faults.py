"""Faults and warnings. A number is never reused or given another meaning."""

JAMMED = 1
UNSETTLED = 2
SLIPPED = 3
ENCODER_LOST = 4
MAGNET_LOST = 5
NO_INDEX = 6
LINE_HOLDS_PLATE = 7
NO_STROKES = 10
RUNS_ON = 11
WRONG_SPEED = 12
OVERPRESSURE = 20
HIGH_PRESSURE = 21
BLOCKAGE = 22
LOST_PRESSURE = 23
LOOP_BROKEN = 24
MOTOR_OVERLOAD = 25
READING_FROZEN = 26
EMERGENCY_STOP = 30
WATCHDOG = 31
STORAGE = 32
CRASH = 33

FAULTS = {
    JAMMED: ("plate jammed", "Isolate the pump. Free the plate; check the clamp and the stepper."),
    UNSETTLED: ("plate not settled", "Check the worm, the clamp and the encoder for play."),
    SLIPPED: ("plate slipped", "Isolate the pump. Check the clamp's spring and its faces."),
    ENCODER_LOST: ("encoder lost", "Check the encoder's cable and the slip ring."),
    MAGNET_LOST: (
        "magnet lost",
        "Refit the encoder's magnet, clear the fault, then commission again.",
    ),
    NO_INDEX: ("index not found", "Check the encoder's index wire and that the plate turns."),
    LINE_HOLDS_PLATE: (
        "line holds the plate",
        "The flow must change. Relieve the line, then start again.",
    ),
    NO_STROKES: ("no strokes", "Check the motor, contactor and stroke sensor. See the crank stop."),
    RUNS_ON: ("crank runs on", "Press the emergency stop. Have the contactor replaced."),
    WRONG_SPEED: ("wrong crank speed", "Check the supply, the drive and the stroke sensor."),
    OVERPRESSURE: ("overpressure", "Release the line's pressure, then clear the hose."),
    HIGH_PRESSURE: ("pressure too high", "Use a wetter mix, or a shorter or wider hose."),
    BLOCKAGE: ("line blocked", "Release the line's pressure, then clear the hose."),
    LOST_PRESSURE: ("pressure lost", "Look for a burst hose. Fill the hopper."),
    LOOP_BROKEN: (
        "pressure sensor lost",
        "Check the transmitter and its cable. If none is fitted, say so in the profile.",
    ),
    MOTOR_OVERLOAD: ("motor overloaded", "Lower the pressure: even the least flow is too much."),
    READING_FROZEN: (
        "pressure frozen",
        "Relieve the line. Fill the hopper, or clean the transmitter's diaphragm.",
    ),
    EMERGENCY_STOP: ("emergency stop", "Make the machine safe, then release the emergency stop."),
    WATCHDOG: ("controller restarted", "The controller hung. If it recurs, check its supply."),
    STORAGE: ("storage damaged", "Clear the fault, flash again and check the commissioning."),
    CRASH: ("firmware error", "Clear the fault. If it recurs, install the firmware again."),
}

# Warnings come and go by themselves. Several can stand at once, so the link sends them as bits.
FIRST_WARNING = 101
FLOW_LIMITED = 1
PRESSURE_RISING = 2
MORTAR_STANDING = 4
NO_TRANSMITTER = 8
STORAGE_MENDED = 16
DISPLAY_LOST = 32
PLATE_HELD = 64
HOPPER_LOW = 128
TIME_UNKNOWN = 256
TRANSMITTER_ASIDE = 512
ENCODER_ASIDE = 1024
ACTUATOR_ASIDE = 2048
NO_PRESSURE = 4096
MAGNET_MOVED = 8192

WARNINGS = (
    ("flow limited", "The motor can't carry more at this pressure. Confirm a flow to retry."),
    ("pressure rising", "The line may be blocking. Check the hose and the mix."),
    ("mortar standing", "Pump on or wash out before the mortar sets."),
    ("no pressure sensor", "Overpressure, blockage, burst hose and motor power are not watched."),
    (
        "storage mended",
        "A damaged copy was restored. If it recurs, change the board.",
    ),
    ("display lost", "Check the display's cable. The buttons still work."),
    ("flow not changed", "The line holds the plate. Relieve the line, then choose the flow again."),
    ("hopper low", "Fill the hopper, then press START."),
    ("time unknown", "Runs get no date. Have the clock's battery changed and its time set."),
    ("pressure not watched", "Set aside: nothing sees overpressure, a blockage or a burst hose."),
    ("angle not watched", "Set aside: the flow can't be changed, and the litres are unsure."),
    ("plate set by hand", "Set aside: the stepper is off. Change the flow with the spanner."),
    ("no pressure seen", "Strokes bring no pressure. Check the hopper and the transmitter."),
    ("magnet moved", "Have the pump commissioned again, or set the encoder aside."),
)
