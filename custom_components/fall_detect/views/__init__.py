"""The dashboard, the map and the sentences that people read."""
