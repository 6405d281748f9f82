"""A scene's settings."""

from unstill.models.settings import SPEED, Number, Numbers

LIVELINESS = Number("liveliness", 1.0, "how much it moves, from still to full", 0, 1)
REGION_SPEED = Numbers("region_speed", (), "each region's speed, times the scene's", 0, 16)
REGION_LIVELINESS = Numbers("region_liveliness", (), "each region's liveliness, times the scene's", 0, 1)
SCENE_SETTINGS = (SPEED, LIVELINESS, REGION_SPEED, REGION_LIVELINESS)
