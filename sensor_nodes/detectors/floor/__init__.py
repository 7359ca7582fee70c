"""The steps that `geophone` and `accelerometer` share, with positions and calibration."""
