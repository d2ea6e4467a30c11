"""Positions: the formats of maps, the plane that they go on, and the region to keep."""
