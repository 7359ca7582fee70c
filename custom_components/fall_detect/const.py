"""Names that several modules share."""

import logging
from typing import Final

DOMAIN: Final = "fall_detect"
LOGGER = logging.getLogger(__package__)

EVENT_INCIDENT: Final = "fall_detect_incident"
EVENT_MONITORING: Final = "fall_detect_monitoring"
EVENT_PROTECTION: Final = "fall_detect_protection"

DASHBOARD_PATH: Final = "fall-detect"

LANGUAGES: Final = ("en", "de", "fr", "es")

HOME_ID: Final = "home"
SUBENTRY_CARER: Final = "carer"
SUBENTRY_NODE: Final = "node"
CONF_KEY: Final = "key"
CONF_NODE_ID: Final = "node_id"
DEFAULT_PORT: Final = 8573
