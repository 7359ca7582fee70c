"""Prints the figures of docs/detectors/wifi.md."""

import argparse

from benchmarks.wifi import falldefi, simulated

PARTS = {"falldefi": falldefi.main, "simulated": simulated.new_rooms}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.wifi", description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="default: all")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else PARTS:
        PARTS[name]()
        print()
