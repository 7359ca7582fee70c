"""What the floor detectors share: events, envelope features, steps, positions and calibration."""
