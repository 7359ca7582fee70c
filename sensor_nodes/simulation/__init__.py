"""Bodies, floors, rooms and scenarios, from physics. Nothing here knows a detector."""
