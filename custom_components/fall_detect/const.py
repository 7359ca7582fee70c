"""Names that several modules share."""

import logging
from typing import Final

DOMAIN: Final = "fall_detect"
LOGGER = logging.getLogger(__package__)

EVENT_INCIDENT: Final = "fall_detect_incident"
EVENT_MONITORING: Final = "fall_detect_monitoring"

DASHBOARD_PATH: Final = "fall-detect"

SUBENTRY_NODE: Final = "node"
CONF_KEY: Final = "key"
DEFAULT_PORT: Final = 8573
