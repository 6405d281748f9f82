"""A scene's settings."""

from typing import Any

from unstill.models.settings import SPEED, Number, Numbers, Values

LIVELINESS = Number("liveliness", 1.0, "how much it moves, from still to full", 0, 1)
WIND = Number("wind", 0.5, "from its calmest moments to its liveliest; 0.5 is as filmed", 0, 1)
REGION_SPEED = Numbers("region_speed", (), "each region's speed, times the scene's", 0, 16)
REGION_LIVELINESS = Numbers("region_liveliness", (), "each region's liveliness, times the scene's", 0, 1)
SCENE_SETTINGS = (SPEED, LIVELINESS, WIND, REGION_SPEED, REGION_LIVELINESS)


def of_region(settings: Values, name: str, region: int) -> Any:
    """The scene's speed or liveliness, times that of the region if it has its own. From curves, it is a curve."""
    factors = settings[f"region_{name}"]
    return settings[name] * (factors[region] if region < len(factors) else 1.0)
