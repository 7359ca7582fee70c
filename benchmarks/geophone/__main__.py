"""python -m benchmarks.geophone [PART...]"""

import argparse

from benchmarks.geophone import balls, positions, simulated

PARTS = {
    "simulated": simulated.main,
    "paper-protocol": simulated.paper_protocol,
    "positions": positions.main,
    "balls": balls.main,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.geophone")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default all")
names = parser.parse_args().parts or list(PARTS)
for name in set(names) - set(PARTS):
    parser.error(f"there is no part '{name}': choose from {', '.join(PARTS)}")
for name in names:
    print(f"\n## {name}", flush=True)
    PARTS[name]()
