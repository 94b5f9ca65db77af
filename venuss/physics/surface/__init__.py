"""The lava's free surface, and its volume."""
