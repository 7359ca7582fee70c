"""Whether a node and the integration are of the same release."""

import re

from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_loaded_integration

from ..const import DOMAIN

OUTDATED_AFTER_S = 86400.0
"""An older node goes on working, so there is a day to update it before a notice."""


def own_version(hass: HomeAssistant) -> str:
    return str(async_get_loaded_integration(hass, DOMAIN).version)


def misfit(node_version: str, own: str, running_s: float) -> str | None:
    """The key of the notice that is due. A release's corrections fit each other."""
    theirs, ours = _release(node_version), _release(own)
    if theirs > ours:
        return "integration_outdated"
    return "node_outdated" if theirs < ours and running_s >= OUTDATED_AFTER_S else None


def _release(version: str) -> tuple[int, ...]:
    found = re.match(r"(\d{1,9})\.(\d{1,9})", version)
    return tuple(map(int, found.groups())) if found else ()
