"""The default model, in simulated rooms and with people that it has not met."""

from sensor_nodes.detectors.wifi import PLUGIN
from sensor_nodes.training.evaluation import evaluate
from sensor_nodes.training.metrics import measure
from sensor_nodes.training.wifi.shipped import SCENARIOS, simulated_clips

FIRST_ROOM = 5000


def new_rooms() -> None:
    print("| Packets a second | Recall | Specificity |\n|---|---|---|")
    for rate_hz in (50, 100):
        clips = simulated_clips(5 * len(SCENARIOS), first_room=FIRST_ROOM, rate_hz=rate_hz)
        found = measure(evaluate(PLUGIN, clips))
        print(f"| {rate_hz} | {found.recall:.0%} | {found.specificity:.0%} |", flush=True)
