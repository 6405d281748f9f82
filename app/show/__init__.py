"""From sources and scene files to what is to be shown: layers, settings, assets and the schedule."""
