"""Power cuts and wear on real littlefs, under real MicroPython, with each chip's write size.

Run `python -m benchmarks.flash`. It takes about ten minutes.
"""

import json

from tests.support.real_micropython import micropython

PORTS = ("rp2040", "esp32")


def power_cuts(port, cuts, seed):
    """Return where the cuts fell. Fails at a boot with neither the old data nor the new."""
    return _run("power_cuts.py", port, cuts, seed)


def wear(port, days):
    return _run("flash_wear.py", port, days)


def _run(script, *arguments):
    return json.loads(micropython(script, *arguments, heap="8M", timeout_s=3600))


if __name__ == "__main__":
    for name in PORTS:
        print(name, json.dumps(power_cuts(name, 100, seed=2)), flush=True)
        print(name, json.dumps(wear(name, days=20)), flush=True)
