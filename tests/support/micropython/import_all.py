"""Under MicroPython: import the modules named on the command line."""

import sys

for name in sys.argv[1:]:
    __import__(name)
    print(name)
