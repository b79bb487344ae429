"""A class as it is planned, held and kept: lessons, the room, its file and its table."""
