"""One module for each kind of board. Only these import machine, rp2 and esp32."""
