"""One room at run time: its nodes, inputs, storage and supervision."""

from .runtime import ROOMS, Room, RoomEntry

__all__ = ["ROOMS", "Room", "RoomEntry"]
