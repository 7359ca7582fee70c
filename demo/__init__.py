"""A real Home Assistant and real nodes on loopback: for `script/demo`, tests and benchmarks."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
