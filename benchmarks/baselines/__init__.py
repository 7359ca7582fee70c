"""Each paper written the plain streaming way, for `script/benchmark` to time."""
