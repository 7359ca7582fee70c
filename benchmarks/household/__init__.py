"""One simulated life, played to every kind of sensor through the real detectors and alarm."""
