"""Finds the time zone in a header such as `utcStart`, and whether its times start or end their intervals."""

from __future__ import annotations

import re
from functools import lru_cache

from settlebook.readers.captions.words import BRACKETS, LONGEST, spaced, word
from settlebook.readers.times.zone_names import REGIONS, fixed_zone
from settlebook.values.clock import MONTHS, WEEKDAYS, known_zone

BEGINNING, ENDING = "beginning", "ending"
# The zones that a text may mean, the most literal first. None of them, if it looks like a zone that is not known.
Zones = tuple[str, ...]


def _meanings() -> dict[str, Zones]:
    """People write EST for all the year as often as for winter alone, so the region is a second meaning."""
    found: dict[str, Zones] = {}
    for region in REGIONS:
        found[region.standard] = fixed_zone(region.hours), region.zone
        if region.summer:
            found[region.summer] = fixed_zone(region.hours + 1), region.zone
        found |= dict.fromkeys(region.all_year, (region.zone,))
    found |= {name: found[name][::-1] for name in ("cet", "eet")}
    found |= dict.fromkeys(("mountain", "mt"), ("America/Denver", "America/Phoenix"))
    return found | {"utc": ("UTC",), "gmt": ("UTC",), "zulu": ("UTC",), "london": ("Europe/London",)}


_MEANINGS = _meanings()
_PHRASES = {
    r"gmt ?/ ?bst|bst ?/ ?gmt|uk (?:local )?time": "london time",
    r"\(z\)|co-?ordinated universal|universal time|greenwich mean": " utc",
    r"central european summer": "cest",
    r"central european": "cet",
    r"eastern european summer": "eest",
    r"eastern european": "eet",
    r"australian eastern standard": "aest",
    r"australian eastern daylight": "aedt",
    r"([ecmpa])(?:astern|entral|ountain|acific|tlantic) ([sd])(?:tandard|aylight)": r"\1\2t",
    r"dutch|outcome|mgmt|pt\d+[mh]|\best\. ": "",
}
_SHORT_NAMES = "|".join(name for name in _MEANINGS if 2 < len(name) <= 4)
_NAME = re.compile(r"(utc|gmt)(?: ?([+-]) ?(\d\d?)(?::?(\d\d))?)?|" + word(f"({'|'.join(_MEANINGS)})"))
_FULL_NAME = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Canada|Europe|Pacific|US|Etc)/[\w/+-]+")
_CLOCK_TIME = re.compile(r"(?<![+\-\d:])\d\d?:\d\d[\d:.]*(?: ?[AaPp][Mm])?(?: ?[A-Z][\w+:-]*(?: [A-Z]\w+)*)?")
_ABOUT_TIME = re.compile(r"time|hour|zone|stamp|interval|date|\btz\b")
_EDGE = r"(?:\w*(?:interval|period|time|hour|date))?(?:{})(?:time|date|dt|ts)?"
_ENDS = re.compile(word(_EDGE.format("ende?|ends|ending|ended|stop|finish") + "|to|bis|until|till|thru|he"))
_BEGINS = re.compile(word(_EDGE.format("starts?|starting|beginn?s?|beginning") + "|from|von|hb"))
_ABOUT_ITSELF = re.compile(r"^\W*(?:generat|print|export|creat|updat|download|run\b|report run)|local time")
_PLACE = r"(?:hour|interval|period|stamp|time)s?"
_EDGE_PHRASE = re.compile(
    rf"{_PLACE}(?: are)?[ -](ending|beginning)|(end|start|beginning) of (?:the |each |an? |its )?{_PLACE}"
)
_A_DATE = re.compile(rf" *[:,]|.{{0,11}}\d| (?:on )?(?:{'|'.join(name[:3] for name in (*MONTHS, *WEEKDAYS))})", re.I)


@lru_cache(maxsize=1024)
def zones_in(text: str) -> Zones | None:
    """The zones that the header of a time may mean, or None if it names none."""
    if (full := _FULL_NAME.search(text[:LONGEST])) and known_zone(full[0]):
        return (full[0],)
    words = spaced(text)
    for phrase, short in _PHRASES.items():
        words = re.sub(phrase, short, words)
    named = [_zones_of(found) for found in _NAME.finditer(words)]
    if not named:
        return () if any(re.fullmatch(r"(?!DST)[A-Z]{2,3}T", aside) for aside in BRACKETS.findall(text)) else None
    if named == [("UTC",)] and "local" in words:
        return ()  # Such as `Local time, converted from UTC`.
    # `CET/CEST` is what both names may mean. `Eastern` beside `EST` adds nothing.
    exact = [zones for zones in named if len(zones) > 1] or named
    shared = tuple(zone for zone in exact[0] if all(zone in zones for zones in exact))
    return shared if all(set(zones) & set(shared) for zones in named) else ()


def _zones_of(found: re.Match[str]) -> Zones:
    sign, hours, minutes = found.group(2, 3, 4)
    if len(found[0]) == 2 and re.match(r" *\w", found.string[found.end() :]):
        return ()  # In `settlement pt time`, it may be a point.
    if not sign or not int(hours + (minutes or "")):
        return _MEANINGS[next(filter(None, found.group(1, 5)))]
    ahead = int(sign + hours)
    if int(minutes or 0) or not known_zone(fixed_zone(ahead)):
        return ()
    regions = (region.zone for region in REGIONS if ahead - region.hours in (0, bool(region.summer)))
    return fixed_zone(ahead), *regions


def zones_in_line(line: str) -> Zones | None:
    """The zones that a line above the header gives the file's times. `Printed 09:30 EDT` speaks only of itself."""
    line = _CLOCK_TIME.sub("", line[:LONGEST])
    words = spaced(line).strip(" ,;:#")
    if labelled := re.search(r"(?:time ?zone|\btz\b|times are|all times)[ :,=]*(.+)", line, re.IGNORECASE):
        return zones_in(re.sub(r"^(?=[+-]\d)", "UTC", labelled[1]))
    if _ABOUT_ITSELF.search(words):
        return None
    # `Pacific Gas` and `Hartford, CT` are no zones.
    line = re.sub(
        r"(?i)\b(?:eastern|central|mountain|pacific|atlantic|london)\b(?! (?:time|prev|stan|dayl|euro))", "", line
    )
    line = re.sub(r"(?i)\b(?:et|ct|mt|pt)\b|\b(?-i:[Ee]st|ast)\b", "", line)
    stands_out = _ABOUT_TIME.search(words) or BRACKETS.search(line) or words in _MEANINGS
    return (zones_in(line) or None) if stands_out else None


def without_zone(header: str) -> str:
    """A header's name, without the zone before or after it: `interval start` for `Interval Start (UTC)`."""
    if (bracket := re.fullmatch(rf"([^(\[]+){BRACKETS.pattern}", header.strip())) and zones_in(
        f"({bracket[2]})"
    ) is not None:
        return bracket[1]
    names = word(f"utc|gmt|{_SHORT_NAMES}")
    return re.sub(rf"^\W*{names}\W+|\W+{names}\W*$", "", spaced(header), count=1)


def edge_in(header: str) -> str:
    """Whether a header says that its times are a BEGINNING or an ENDING, or "" if it says neither or both."""
    words = re.sub(r"end use|to (?:the )?nearest", "", spaced(header))
    ends, begins = bool(_ENDS.search(words)), bool(_BEGINS.search(words))
    return "" if ends == begins else ENDING if ends else BEGINNING


def edge_in_line(line: str) -> str:
    """The same for a line above the header. `Period ending 31 July` speaks only of the whole file."""
    found = _EDGE_PHRASE.search(words := spaced(line))
    return edge_in(found[1] or found[2]) if found and not _A_DATE.match(words, found.end()) else ""
