"""Real data that ship with the package. ``CREDITS.md`` beside this file gives their sources."""

from ._readers import departures, lava_directions, wind_airports, wind_decade

__all__ = ["departures", "lava_directions", "wind_airports", "wind_decade"]
