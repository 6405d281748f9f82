"""What can't be baked: all that follows something outside the show."""

from unstill.app.show.show import Show

_NEEDS = {
    "clock": "a clock, a countdown or a daily curve",
    "track": "a track's name",
    "level": "a setting that follows audio",
    "microphone": "a setting that follows a microphone",
    "keys": "a curve of keys with no period",
}


def why_unbakeable(show: Show) -> str | None:
    findings = show.findings
    if findings.has_camera:
        return "a camera is live, so it can't be baked; leave it out"
    if findings.drives:
        remedy = "leave out the drive, or export without baking"
        return f"{findings.drives[0].path}: a layer that follows a recording can't be baked; {remedy}"
    for need, what in _NEEDS.items():
        if need in findings.needs:
            return f"{what} can't be baked; leave it out, or lay it over the baked model as that plays"
    if show.schedule is not None and show.schedule.daily:
        return "the playlist follows the clock, so it can't be baked; leave out `from`, or bake each scene by itself"
    return None
