"""A run of a show's audio: its sources, their mix, and keeping that ahead of live play."""
