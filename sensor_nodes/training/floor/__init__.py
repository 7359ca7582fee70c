"""What the trainers of `geophone` and `accelerometer` share."""
