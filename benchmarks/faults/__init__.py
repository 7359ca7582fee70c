"""Faults done to real processes while somebody lies on the floor. Tests use these too."""
