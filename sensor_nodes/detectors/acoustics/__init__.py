"""The steps that `sound` and `vibration-sound` share, and what is alike in their recipes."""

import voluptuous as vol

from sensor_nodes.detectors.recipe import SameFall

THRESHOLD = {
    vol.Optional(
        "threshold", default=0.5, description="The probability from which an event is a fall."
    ): vol.All(vol.Coerce(float), vol.Range(min=0.05, max=0.95))
}
BATCH_S = 0.6
SAME_FALL = SameFall(window_s=3.0, burst_s=1.2, struggle_s=30.0, struggle_share=0.1)
"""Knees, trunk and head land within one burst. Someone on the floor then knocks more faintly."""
