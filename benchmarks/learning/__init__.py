"""What five answers teach a detector, on real recordings: `python -m benchmarks.learning`."""
