"""WiFi channel state (CSI) from an ESP32, from nexmon and from an Intel 5300."""

from sensor_nodes.formats.csi.capture import is_capture, open_capture, read_packets

__all__ = ["is_capture", "open_capture", "read_packets"]
