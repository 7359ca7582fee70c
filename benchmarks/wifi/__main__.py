"""Prints the figures of docs/detectors/wifi.md, in about eight minutes of one core."""

import argparse

from benchmarks.wifi import falldefi, real, simulated

PARTS = {
    "people": real.people,
    "shipped": real.as_shipped,
    "new-home": real.new_home,
    "falldefi": falldefi.main,
    "simulated": simulated.new_rooms,
    "paper-setting": simulated.papers_setting,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.wifi", description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="default: all")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else PARTS:
        PARTS[name]()
        print()
