"""One run from start to end: live play, an export or a detection."""
