"""The Fall Detect node: sources yield samples, detectors turn them into observations."""
