"""People, pets and things as moving points, for any sensor that sees reflections."""
