"""The AS5600, a 12-bit absolute magnetic encoder on I²C."""

from mortar_core.protocol import ENCODER_NO_MAGNET, ENCODER_SILENT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from mortar_fw.drivers.buses import I2C

ADDRESS = 0x36
#: RAW ANGLE follows it, so one read gets both. ANGLE would add hysteresis and a burnt-in range.
_STATUS = 0x0B
_STATUS_MD = 0x20


class AS5600:
    """Says what the chip says. Whether that is plausible is for Plate to judge."""

    def __init__(self, bus: "I2C") -> None:
        self._bus = bus
        self._registers = bytearray(3)

    def read_mdeg(self) -> int:
        registers = self._registers
        # A register address that is not acknowledged raises nothing, and leaves the buffer alone.
        registers[1] = 0xFF
        try:
            self._bus.readfrom_mem_into(ADDRESS, _STATUS, registers)
        except OSError:
            return ENCODER_SILENT
        if registers[1] > 0x0F:
            # The angle has 12 bits. A contact that opened during the read gives ones.
            return ENCODER_SILENT
        if not registers[0] & _STATUS_MD:
            return ENCODER_NO_MAGNET
        # The middle of the count: 360,000 / 8,192 in its lowest terms.
        return (2 * (registers[1] << 8 | registers[2]) + 1) * 5625 // 128
