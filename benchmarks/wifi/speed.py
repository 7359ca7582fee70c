"""CPU time on a busy simulated signal, fed in blocks of 0.1 s."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.baselines.wifi import Baseline
from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.simulation.csi.rig import CsiRig
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.stream import Block, Recording, StreamInfo

SCENARIOS = ("fall_and_recover", "two_people", "sit_down", "pick_up", "fall_and_struggle")
RUNS = 3


def _share_of_a_core(
    start: Callable[[], Callable[[Block], object]], blocks: Sequence[Block]
) -> float:
    spent_s = []
    for _ in range(RUNS):
        feed = start()
        began_s = time.process_time()
        for block in blocks:
            feed(block)
        spent_s.append(time.process_time() - began_s)
    return min(spent_s) / blocks[-1].start_s


def _detector(recipe: str, info: StreamInfo) -> Callable[[], Callable[[Block], object]]:
    def start() -> Callable[[Block], object]:
        detector = PLUGIN.start(info, model=PLUGIN.model(recipe=recipe))
        return lambda block: list(detector.feed(block))

    return start


def main() -> None:
    room = draw_room(4)
    print("| Share of one core | Baseline | `paper` | `envelope` | `envelope` is faster by |")
    for rate_hz, streams in ((1000, 90), (100, 52)):
        rig = CsiRig(room, seed=0, rate_hz=rate_hz, streams=streams)
        stories = [tell(name, room, seed=0, lead_s=0, tail_s=1) for name in SCENARIOS]
        samples = np.concatenate([rig.play(story) for story in stories])
        blocks = list(Recording(rig.info, samples, np.arange(len(samples)) / rate_hz).blocks(0.1))
        plain = _share_of_a_core(lambda info=rig.info: Baseline(info).feed, blocks)  # type: ignore[misc]
        paper, best = (
            _share_of_a_core(_detector(r, rig.info), blocks) for r in ("paper", "envelope")
        )
        print(
            f"| {rate_hz} packets a second, {streams} streams "
            f"| {plain:.2%} | {paper:.2%} | {best:.2%} | {plain / best:.1f} |",
            flush=True,
        )
