"""The sound of a room: impacts, voices and machines, as one microphone hears them."""
