"""Weeks of life in simulated homes, through the real detectors, rooms' alarms and household."""
