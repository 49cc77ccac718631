"""The Modbus RTU server. Imported only on a board that is wired to an RS-485 bus."""
