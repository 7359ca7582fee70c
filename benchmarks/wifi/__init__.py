"""The figures of docs/detectors/wifi.md."""
