"""The simulator beside the real UltraSense and radar recordings, measured in the same way."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import signal
from scipy.ndimage import uniform_filter1d

from benchmarks import IMAGES_DIR
from sensor_nodes.detectors.ultrasound.front_end.receiver import Chunk
from sensor_nodes.detectors.ultrasound.front_end.speeds import (
    EDGES_M_S,
    SPEEDS_M_S,
    WIDTHS_M_S,
    SpeedSpectrum,
    ratios,
)
from sensor_nodes.simulation.echo.acoustics import BASEBAND_HZ, draw_acoustics
from sensor_nodes.simulation.echo.radar import measured_echo
from sensor_nodes.simulation.echo.rig import EchoRig
from sensor_nodes.simulation.echo.trials import Site, Take, draw_site, hear_baseband, story_take
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.stage import Stage, draw_person, draw_room
from sensor_nodes.simulation.story import Action, Activity, Gait, Story
from sensor_nodes.stream import Floats, Recording, Vector
from sensor_nodes.training.dataset import read_dataset
from sensor_nodes.training.ultrasound.shipped import radar

_MEASURES = (
    "Carrier over the noise in a bin, dB",
    "Skirt at 10-25 Hz, quietest frame, dBc a bin",
    "Skirt at 25-50 Hz, quietest frame, dBc a bin",
    "Skirt at 50-100 Hz, quietest frame, dBc a bin",
    "Echo at 25-500 Hz, strongest frame, dBc",
    "Echo at 100-300 Hz, strongest frame, dBc a bin",
    "Farthest shift 10 dB over the noise, Hz",
)
_LIKE_THE_RADARS = {
    "fall": Activity.TRIP,
    "sit_down": Activity.SIT_DOWN,
    "stand_up": Activity.STAND_UP,
    "pick_up": Activity.PICK_UP,
}


def _simulated(seed: int, activity: Activity = Activity.WALK) -> Recording:
    """From 1.5 m, away from a device on a bedside table. On a bin, as the phone's tone is."""
    room = draw_room(seed, size_m=(4, 5))
    acoustics = replace(draw_acoustics(room), device_m=(2, 0.15, 0.8), offset_hz=0, drift_hz=0)
    body = draw_person(np.random.default_rng(seed), gait=Gait.NORMAL)
    way_m = 2.8 if activity is Activity.WALK else 0.9
    length_s = way_m / body.step_m * body.step_s
    action = Action(activity, 0.7, length_s, (2, 1.65), (2.2, 1.65 + way_m), body, seed)
    return record(
        EchoRig(room, seed=seed, rate_hz=44_100, acoustics=acoustics), Story(4.5, (action,))
    )


def _spectrogram(clip: Recording, window: str, length_s: float) -> tuple[Vector, Vector, Floats]:
    """Shifts, times, and power over the carrier's bin."""
    size = round(length_s * clip.info.rate_hz)
    freqs_hz, times_s, power = signal.spectrogram(
        clip.samples[:, 0], clip.info.rate_hz, window, size, size * 3 // 4
    )
    near = np.abs(freqs_hz - 20_000) <= 1000
    return freqs_hz[near] - 20_000, times_s, power[near] / np.median(power[near].max(axis=0))


def _measure(clip: Recording) -> list[float]:
    shifts_hz, _, power = _spectrogram(clip, "hamming", 0.4)

    def band(low_hz: float, high_hz: float) -> Floats:
        return power[(np.abs(shifts_hz) >= low_hz) & (np.abs(shifts_hz) < high_hz)]

    noise, echo = band(700, 1000).mean(), band(25, 500).sum(axis=0) / band(0, 8).sum(axis=0)
    skirts = [band(*edges).mean(axis=0).min() for edges in ((10, 25), (25, 50), (50, 100))]
    levels = [1 / noise, *skirts, echo.max(), band(100, 300).mean(axis=0).max()]
    clear = np.convolve(power[:, echo.argmax()], np.ones(5) / 5, "same") > 10 * noise
    return [*(10 * np.log10(levels)), np.abs(shifts_hz[clear]).max()]


def _burst(take: Take, site: Site) -> list[float]:
    """At its strongest moment: the median and top speeds, and the other side's level."""
    chunk = Chunk(hear_baseband(take, site, seed=1), 0, site.acoustics.carrier_hz, False)
    ratio = uniform_filter1d(ratios(SpeedSpectrum(BASEBAND_HZ)(chunk)), 7, axis=0)
    power = (np.maximum(ratio - 2, 0) * WIDTHS_M_S * (SPEEDS_M_S > 0.3)) + 1e-6
    peak = power[(power @ SPEEDS_M_S).sum(axis=1).argmax()]
    sides, below = peak.sum(axis=1), np.cumsum(peak.sum(axis=0)) / peak.sum()
    speeds_m_s = np.interp([0.5, 0.95], below, EDGES_M_S[1:])
    return [*speeds_m_s, 10 * np.log10(sides.min() / sides.max() + 1e-3)]


def radar_report(data_dir: Path) -> None:
    rng, dopplers = np.random.default_rng(0), radar(data_dir)
    sites = [draw_site(rng, rng.uniform(1.5, 3.5)) for _ in range(20)]
    print("\n| Median speed, top speed (m/s), other side (dB) | Radar | Rig | Reverberant |")
    print("|---|---|---|---|")
    for name, activity in _LIKE_THE_RADARS.items():
        real = []
        for doppler in [each for each in dopplers if each.activity == name][::3]:
            echo = measured_echo(doppler, rng, carrier_hz=20_000, start_s=1, duration_s=7)
            real.append(_burst(Take([], 7, None, measured=echo), sites[0]))
        dry, wet = [], []
        for seed, site in enumerate(sites):
            action = Stage(site.room, seed).enter(draw_person(rng), time_s=1.5).do(activity)
            take = story_take(Story(7, (action,)), site, linger_s=1)
            acoustics = replace(site.acoustics, diffuse=0.2, twice=0.4)
            dry.append(_burst(take, site))
            wet.append(_burst(take, replace(site, acoustics=acoustics)))
        cells = ("{:.1f}, {:.1f}, {:.0f}".format(*np.median(each, 0)) for each in (real, dry, wet))
        print(f"| {name} | {' | '.join(cells)} |")


def report(data_dir: Path) -> None:
    clips = read_dataset(data_dir / "ultrasound" / "ultrasense")
    real = [clip.load() for clip in clips if clip.columns["activity"].startswith("walk")]
    made = [_simulated(seed) for seed in range(20)]
    print(f"\n| Median (range) | {len(real)} real walks | {len(made)} simulated |\n|---|---|---|")
    measured = (np.array([_measure(clip) for clip in part]).T for part in (real, made))
    for name, *columns in zip(_MEASURES, *measured, strict=True):
        cells = (f"{np.median(each):.0f} ({min(each):.0f} to {max(each):.0f})" for each in columns)
        print(f"| {name} | {' | '.join(cells)} |")
    panels = {
        "Real: walking away": real[1],
        "Simulated: walking away": made[0],
        "Real: walking past": real[3],
        "Simulated: a trip, away from the device": _simulated(0, Activity.TRIP),
    }
    figure = Figure(figsize=(9, 5.4), layout="constrained")
    grid = figure.subplots(2, 2, sharex=True, sharey=True)
    for axes, (title, clip) in zip(grid.flat, panels.items(), strict=True):
        shifts_hz, times_s, power = _spectrogram(clip, "hann", 0.1)
        mesh = axes.pcolormesh(times_s, shifts_hz, 10 * np.log10(power), vmin=-66, vmax=-25)
        axes.set(title=title, xlim=(0, 4.3), ylim=(-550, 550))
    figure.supxlabel("Time (s)")
    figure.supylabel("Doppler shift (Hz)")
    figure.colorbar(mesh, ax=grid, label="dB against the carrier")
    figure.savefig(IMAGES_DIR / "echo-real-and-simulated.png", dpi=90)
