"""Prints every part, or those named."""

import argparse

from benchmarks.accelerometer import laboratory, real, rooms

PARTS = {"real": real, "laboratory": laboratory, "rooms": rooms}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accelerometer")
    parser.add_argument("--only", choices=PARTS, action="append")
    for name in parser.parse_args().only or PARTS:
        print(f"\n{PARTS[name].__doc__}")
        PARTS[name].report()
