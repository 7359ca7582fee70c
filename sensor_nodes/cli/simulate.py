"""`fall-node simulate`: writes what a detector's hardware would have recorded."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sensor_nodes.cli import data_options
from sensor_nodes.detectors.plugin import DETECTORS
from sensor_nodes.errors import InputError
from sensor_nodes.formats.writing import check_suffix, check_writable, write_recording
from sensor_nodes.simulation.rig import make_rig, record
from sensor_nodes.simulation.scenarios import SCENARIOS, tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.simulation.story import Surface
from sensor_nodes.stream import Signal

_RATES_HZ = {
    Signal.FLOOR_VELOCITY: (50, 48_000),
    Signal.FLOOR_ACCELERATION: (50, 48_000),
    Signal.SOUND: (8000, 96_000),
    Signal.VIBRATION_AND_SOUND: (8000, 96_000),
    Signal.ECHO: (44_100, 96_000),
    Signal.CSI: (20, 2000),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help=f"one of {', '.join(SCENARIOS)}")
    data_options.add_detector(parser, recipe=False)
    data_options.add_seed(parser)
    data_options.add_rate(parser, "default: the hardware's usual rate")
    parser.add_argument(
        "--floor", choices=[surface.value for surface in Surface], help="default: by the seed"
    )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="FILE", help=".npz, .wav, .flac or .csv"
    )


def run(arguments: Namespace) -> None:
    signal = DETECTORS.load(arguments.detector).signal
    check_suffix(arguments.out)
    check_writable(arguments.out)
    lowest_hz, highest_hz = _RATES_HZ[signal]
    if arguments.rate is not None and not lowest_hz <= arguments.rate <= highest_hz:
        raise InputError(
            f"That hardware is simulated at {lowest_hz:,} to {highest_hz:,} Hz. Change --rate."
        )
    room = draw_room(arguments.seed, surface=Surface(arguments.floor) if arguments.floor else None)
    story = tell(arguments.scenario, room, seed=arguments.seed)
    recording = record(make_rig(signal, room, seed=arguments.seed, rate_hz=arguments.rate), story)
    write_recording(arguments.out, recording)
    print(
        f"Wrote {arguments.out}: {recording.duration_s:.1f} s simulated on {room.surface}, "
        f"{recording.info.channels} x {recording.info.rate_hz:g} Hz."
    )
    for action in story.actions:
        x_m, y_m = action.end_m
        print(
            f"{action.start_s:6.1f} to {action.end_s:5.1f} s  {action.activity}, "
            f"ending at x {x_m:.2f} m, y {y_m:.2f} m"
        )
