"""The short names by which files call time zones."""

from __future__ import annotations

from typing import NamedTuple


class Region(NamedTuple):
    """Where one clock holds. `hours` is its offset in winter, when it has the name `standard`."""

    zone: str
    hours: int
    standard: str
    summer: str = ""
    all_year: tuple[str, ...] = ()


REGIONS = (
    Region("America/New_York", -5, "est", "edt", ("ept", "et", "eastern")),
    Region("America/Chicago", -6, "cst", "cdt", ("cpt", "ct", "central")),
    Region("America/Denver", -7, "mst", "mdt", ("mpt", "mt", "mountain")),
    Region("America/Los_Angeles", -8, "pst", "pdt", ("ppt", "pt", "pacific")),
    Region("America/Halifax", -4, "ast", "adt", ("atlantic",)),
    Region("America/Anchorage", -9, "akst", "akdt"),
    Region("Pacific/Honolulu", -10, "hst"),
    Region("Europe/London", 0, "gmt", "bst"),
    Region("Europe/Berlin", 1, "cet", "cest"),
    Region("Europe/Athens", 2, "eet", "eest"),
    Region("Australia/Perth", 8, "awst"),
    Region("Asia/Tokyo", 9, "jst"),
    Region("Australia/Sydney", 10, "aest", "aedt"),
    Region("Pacific/Auckland", 12, "nzst", "nzdt"),
)
# The hours by which each name is ahead of UTC.
HOURS_AHEAD = {
    "z": 0,
    "utc": 0,
    **{region.standard: region.hours for region in REGIONS},
    **{region.summer: region.hours + 1 for region in REGIONS if region.summer},
}


def fixed_zone(hours: int) -> str:
    """The zone that is some hours ahead of UTC all year. Its name has the opposite sign."""
    return f"Etc/GMT{-hours:+}" if hours else "UTC"
