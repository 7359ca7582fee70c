"""What the `esp32` and `nexmon` sources share."""
