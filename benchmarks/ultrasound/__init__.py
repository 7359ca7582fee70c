"""The figures of the ultrasound detector and of the echo simulator."""
