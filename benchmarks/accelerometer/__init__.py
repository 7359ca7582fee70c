"""The figures of docs/detectors/accelerometer.md."""
