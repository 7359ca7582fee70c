"""Pure signal functions. They know no device, file or clock."""
