"""Prints the tables of docs/simulation/floor.md and draws its pictures."""

import matplotlib.pyplot as plt
import numpy as np

from benchmarks import IMAGES_DIR
from benchmarks.floor_simulator import steps, tables, takes

_COLOURS = {"real": "#1f5fa8", "simulated": "#c2571a"}
_SHOWN = (
    "fall_trip_forward",
    "fall_lying_asleep",
    "fall_lost_balance",
    "drop_backpack",
    "kneel_and_stand",
    "walk",
)


def _draw_takes(real: takes.Takes, simulated: takes.Takes) -> None:
    """The takes whose peaks are at the first and third quartile: none is picked by eye."""
    figure, rows = plt.subplots(len(_SHOWN), 4, figsize=(11, 8), sharex=True, layout="constrained")
    for row, name in zip(rows, _SHOWN, strict=True):
        for pair, origin, found in ((row[:2], "real", real), (row[2:], "simulated", simulated)):
            ranked = sorted(found[name], key=lambda take: np.abs(take).max())
            for axes, quarter in zip(pair, (1, 3), strict=True):
                take = takes.around_peak(ranked[quarter * len(ranked) // 4], 1.5, 1.5)
                time_s = np.arange(len(take)) / takes.RATE_HZ - 1.5
                axes.plot(time_s, take, color=_COLOURS[origin], linewidth=0.8)
                label = name if origin == "real" else takes.TWINS[name]
                axes.set_title(f"{origin}: {label}", fontsize=9)
    figure.supxlabel("Seconds from the peak")
    figure.supylabel("Floor acceleration, m/s²")
    figure.savefig(IMAGES_DIR / "floor-takes.png", dpi=80)


def _draw_steps(found: steps.Steps) -> None:
    figure, rows = plt.subplots(2, len(found), figsize=(11, 3.6), sharex=True, layout="constrained")
    for column, (name, examples) in zip(rows.T, found.items(), strict=True):
        column[0].set_title(name, fontsize=9)
        for axes, (step, rate_hz) in zip(column, (examples[0], examples[-1]), strict=True):
            colour = _COLOURS[name.partition(":")[0]]
            axes.plot(np.arange(len(step)) / rate_hz, step, color=colour, linewidth=0.8)
    figure.supxlabel("Seconds")
    figure.supylabel("Share of the peak")
    figure.savefig(IMAGES_DIR / "floor-steps.png", dpi=80)


def main() -> None:
    IMAGES_DIR.mkdir(exist_ok=True)
    tables.report()
    for sensor in ("geophone", "mpu6050"):
        (real, series), simulated = takes.real_takes(sensor), takes.simulated_takes(sensor)
        takes.report(sensor, real, series, simulated)
    _draw_takes(real, simulated)
    found = steps.gather()
    steps.report(found)
    _draw_steps(found)


if __name__ == "__main__":
    main()
