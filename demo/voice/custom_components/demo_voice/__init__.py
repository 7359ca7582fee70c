"""A voice satellite for the demo, in front of a resident who never answers."""
