from functools import cache

import pytest

from sensor_nodes.detectors.geophone import PLUGIN
from sensor_nodes.simulation.floor.rigs import GeophoneRig
from sensor_nodes.simulation.rig import record
from sensor_nodes.simulation.scenarios import tell
from sensor_nodes.simulation.stage import draw_room
from sensor_nodes.training.floor_takes import heel_drops


class Site:
    """A room that no model was trained on."""

    room = draw_room(1003)

    def rig(self, **hardware):
        return GeophoneRig(self.room, seed=1, **hardware)

    def take(self, scenario, seed=1, **hardware):
        story = tell(scenario, self.room, seed=seed)
        return story, record(self.rig(**hardware), story)

    def drops(self, **hardware):
        return heel_drops(self.rig(**hardware), self.room, seed=0)

    @staticmethod
    def run(blocks, info, **setup):
        """Unprimed, as on a node."""
        detector = PLUGIN.start(info, **setup)
        return [*(seen for block in blocks for seen in detector.feed(block)), *detector.flush()]

    def hear(self, take, kind, **setup):
        return [seen for seen in self.run(take.blocks(), take.info, **setup) if seen.kind == kind]


@pytest.fixture(scope="session")
def site():
    site = Site()
    site.calibration = cache(lambda: PLUGIN.calibrate(site.drops()).values)
    return site
