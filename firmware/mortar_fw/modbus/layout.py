"""Where each register is. Do not edit.

Made from host/mortarctl/model/registers.py by `python -m tests.support.register_files`.
"""

VERSION = 1
MIRROR = 100
INPUTS = 55
HOLDING = 10

MIX_NAME = 39
CONTROL = 0
RESERVED = 1
SET_FLOW_ML_H = 2
SET_BATCH_ML = 4
SET_JOB = 6
SET_MIX = 8
SET_PURPOSE = 9
#: A bit for each holding register that is the high word of a value.
HIGH_WORDS = 0b1010100

#: The readings: the fields of the serial status, then the inputs that it lacks.
VALUES = 26
STATE_FIELD = 0
FAULT_FIELD = 1
WARNINGS_FIELD = 2
FLAGS_FIELD = 3
ANGLE_MDEG_FIELD = 4
TARGET_MDEG_FIELD = 5
FLOW_ML_H_FIELD = 6
REQUEST_ML_H_FIELD = 7
PRESSURE_KPA_FIELD = 8
PUMPED_ML_FIELD = 9
STROKES_FIELD = 10
BATCH_ML_FIELD = 11
ENDING_FIELD = 12
TOTAL_L_FIELD = 13
TOTAL_ML_FIELD = 14
SLOT_FIELD = 15
UPTIME_S_FIELD = 16
OWNER_FIELD = 17
JOB_FIELD = 18
MAP_VERSION_FIELD = 19
REFUSAL_FIELD = 20
MIX_FIELD = 21
MIN_ML_H_FIELD = 22
MAX_ML_H_FIELD = 23
TOTAL_RUNS_FIELD = 24
TOTAL_S_FIELD = 25
#: For each input register, its place among the readings. Bit 7 marks a high word.
FIELDS = (
    b"\x13\x00\x01\x02\x03\x08\x86\x06\x89\x09\x8d\x0d\x14\x0c\x11\x15\x87\x07\x8b\x0b"
    b"\x8a\x0a\x84\x04\x85\x05\x96\x16\x97\x17\x92\x12\x90\x10\x98\x18\x99\x19\x0e"
)

#: A refusal's number is how many spaces come before it.
REFUSALS = (
    b" other"
    b" half_written"
    b" stale_run_bit"
    b" out_of_range"
    b" too_small"
    b" not_found"
    b" busy"
    b" remote_off"
    b" faulted"
    b" fault_stands"
    b" stop_held"
    b" no_settings"
    b" no_table"
    b" not_commissioned"
    b" other_geometry"
    b" write_failed"
    b" by_hand"
    b" hopper_low"
)
