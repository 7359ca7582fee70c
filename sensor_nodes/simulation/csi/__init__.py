"""A WiFi link across a room, as a receiver of channel state (CSI) measures it."""
