"""Generates everything in a rulebook but its rules: a calendar, entities, tables with their rows, and parameters."""

from calendar import day_name
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise, product
from typing import NamedTuple

from hypothesis import strategies as st

from reference.case import Case
from reference.intervals import Calendar
from reference.tables import TIME_COLUMNS, combination

# Days on which the clocks change. Santiago and Havana change at midnight.
CLOCK_CHANGES = {
    "America/New_York": ["2024-03-10", "2024-11-03"],
    "Europe/London": ["2024-03-31", "2024-10-27"],
    "Australia/Adelaide": ["2024-04-07", "2024-10-06"],
    "America/Santiago": ["2024-04-06", "2024-09-08"],
    "America/Havana": ["2024-03-10", "2024-11-03"],
    "Asia/Kathmandu": [],
}
TURNS = ["2024-02-29", "2023-12-31", "2024-06-01", "2024-04-01"]
START = "2019-01-01"
SMALL = ["0", "0", "1", "1", "2", "3", "5", "7", "10", "-1", "-4", "0.5", "2.5", "-2.5", "0.015", "12.25"]
HUGE = ["2147483647", "-2147483648", "127", "-128", "9223372036854.775807", "-99999999999999999999.5", "0.000001"]
MODES = ["charge", "idle", "discharge"]
LISTED = {"tariff": "number", "taxed": "flag", "treated": "text"}


class Name(NamedTuple):
    """Something that a formula can use. `sort` is number, weight, flag, text, date, time, or an entity."""

    text: str
    sort: str
    entities: tuple = ()
    grain: str | None = None
    dated: bool = False


@dataclass(frozen=True)
class Outline:
    """The choices that shape a whole rulebook. `seed` decides the rest."""

    zone: str
    day: str
    short_grain: str | None
    year_starts: str
    zones: str
    meter_links: tuple
    dated_role: bool
    dated_list: str | None
    gaps: float
    huge: bool
    seed: str = ""

    def reseeded(self, seed):
        return replace(self, seed=seed)


@st.composite
def outlines(draw):
    zone = draw(st.sampled_from(list(CLOCK_CHANGES)))
    return Outline(
        zone,
        day=draw(st.sampled_from(CLOCK_CHANGES[zone] * 2 + TURNS)),
        short_grain=draw(st.sampled_from([None, "30min", None, "hour", None, "20min"])),
        year_starts=draw(st.sampled_from(["June", "April", "November"])),
        zones=draw(st.sampled_from(["declared", "listed", "linked"])),
        meter_links=draw(st.sampled_from([("zone",), ("node",), ("node", "zone")])),
        dated_role=draw(st.booleans()),
        dated_list=draw(st.sampled_from([None, "plants", "meters", "plants", "nodes"])),
        gaps=draw(st.sampled_from([0, 0.02, 0.1])),
        huge=draw(st.sampled_from([False, False, False, True])),
    )


class World:
    """A world with a short grain has a period of a day or two. One without has weeks or months."""

    def __init__(self, outline, random):
        self.outline, self.random, self.names, self.data = outline, random, [], {}
        self.document = {
            "format": "1",
            "rulebook": {"title": "Generated", "time_zone": outline.zone, "from": START},
            "units": {"therm": {"equals": "29.3071 kWh"}},
            "years": {"tariff_year": {"starts": outline.year_starts}},
            **{section: {} for section in ("entities", "inputs", "parameters", "lists", "rules")},
        }
        self.calendar = Calendar(outline.zone, self.document["years"])
        self.short = list(dict.fromkeys([outline.short_grain, "hour"])) if outline.short_grain else []
        self.grains = [*self.short, "day", "month", "year", "tariff_year"]
        self._choose_period(date.fromisoformat(outline.day))
        self._add_entities()
        self._add_series()
        self._add_parameters()
        self._add_holidays()

    def case(self):
        return Case(self.document, self.data, f"{self.first}..{self.last}")

    def _choose_period(self, day):
        before, after = self.random.choice(
            [(0, 0), (0, 1), (1, 0)] if self.short else [(2, 3), (0, 9), (6, 1), (3, 33)]
        )
        self.first, self.last = day - timedelta(before), day + timedelta(after)
        if not self.short and self.random.random() < 0.25:
            self.first = self.first.replace(day=1)

    def some_day(self, reach=3):
        """A date in or near the period."""
        return self.first + timedelta(self.random.randint(-reach, (self.last - self.first).days + reach))

    def some_days(self, count):
        days = [self.some_day(self.random.choice([1, 40])) for _ in range(count)]
        return sorted({str(day.replace(day=1) if self.random.random() < 0.4 else day) for day in days})

    def number(self):
        return self.random.choice(HUGE if self.outline.huge and self.random.random() < 0.15 else SMALL)

    def _cell(self, sort, column):
        random = self.random
        if column.get("optional") and random.random() < 0.15:
            return ""
        if sort == "number":
            return self.number()
        if sort == "date":
            return str(self.some_day())
        choices = {"weight": ["0", "1", "1", "2", "3", "0.5"], "flag": ["true", "true", "false"], "text": MODES}
        return random.choice(choices.get(sort) or self.members[sort])

    def _stamps(self, grain):
        reach = {"day": 70, "month": 800}.get(grain, 1)
        start, end = (
            self.calendar.midnight(day) for day in (self.first - timedelta(reach), self.last + timedelta(reach + 1))
        )
        length = {"day": 10, "month": 7}.get(grain)
        return [self.calendar.local(it.start).isoformat()[:length] for it in self.calendar.starting(grain, start, end)]

    def table(self, name, per, columns, **options):
        """Declare a table and fill it. A column's sort ends in `?` if it is optional, or in `=DEFAULT`."""
        grain = per[-1] if per[-1] in self.grains else None
        entities, declared, sorts = tuple(per[:-1] if grain else per), {}, {}
        for column, written in columns.items():
            sort, _, default = written.rstrip("?").partition("=")
            sorts[column] = sort
            declared[column] = {"choices": MODES} if sort == "text" else {"type": sort.replace("weight", "number")}
            declared[column] |= {"optional": "true"} if "?" in written else {"default": default} if default else {}
            if column != sort:
                self.names.append(Name(column, sort, entities, grain, "dated" in options))
        self.document["inputs"][name] = {"per": per, "columns": declared, **options}
        gaps = 0 if "lists" in options else 0.5 if "sparse" in options else self.outline.gaps
        stamps, rows = self._stamps(grain) if grain else [None], []
        for key in product(*(self.members[entity] for entity in entities)):
            for stamp in [START, *self.some_days(2)] if "dated" in options else stamps:
                if not rows or self.random.random() >= gaps:
                    row = dict(zip(entities, key, strict=True))
                    row |= {options.get("dated") or TIME_COLUMNS.get(grain, "interval_start"): stamp} if grain else {}
                    rows.append(row | {column: self._cell(sorts[column], declared[column]) for column in columns})
        self.data[name] = rows

    def _changes(self):
        """A few dates or times in or near the period, in order."""
        days = {self.some_day(1) for _ in range(self.random.randint(1, 3))}
        hours = ["", "", " 05:00", " 14:00"] if self.short else [""]
        return [f"{day}{self.random.choice(hours)}" for day in sorted(days)]

    def register(self, name, per, columns, **options):
        """Declare a dated table without a grain. Its rows may start late, end early, and leave gaps."""
        self.table(name, per, columns, **options)
        self.document["inputs"][name] |= {"dated": "since", "until": "before"}
        declared, rows, random = self.document["inputs"][name]["columns"], [], self.random
        for first in self.data[name]:
            stretches, row = list(pairwise([random.choice(["", START]), *self._changes(), ""])), first
            for since, before in [it for it in stretches if random.random() < 0.7] or stretches[-1:]:
                rows.append(row | {"since": since, "before": before if random.random() < 0.7 else ""})
                column = random.choice(list(columns))
                row = row | {column: self._cell(columns[column].rstrip("?").partition("=")[0], declared[column])}
        self.data[name] = rows

    def listing(self, entity, columns):
        add = self.register if self.outline.dated_list == f"{entity}s" else self.table
        add(f"{entity}s", [entity], columns, lists=entity)

    def _add_combinations(self):
        entities, pairs = (
            self.document["entities"],
            [("p1", "s1"), ("p2", "s2"), self.random.choice([("p1", "s2"), ("p2", "s1")])],
        )
        entities["holding"] = {"of": ["plant", "supplier"]}
        entities["patch"] = {"of": ["supplier", "zone"], "found_in": "holding"}
        self.members["holding"], self.links["holding"] = sorted(map(combination, pairs)), ("plant", "supplier", "patch")
        self.links["patch"] = ("supplier", "zone")
        add = self.register if self.outline.dated_list == "plants" or self.outline.dated_role else self.table
        if add == self.register and self.random.random() < 0.5:
            entities["holding"]["otherwise"] = {"supplier": 'if size > 1 then supplier "s1" else supplier "s2"'}
        add("holdings", ["holding"], {"stake": "weight=1"}, lists="holding")
        self.table("claims", ["holding", "day"], {"claimed": "number=0"}, sparse="true")
        for row in self.data["holdings"] + self.data["claims"]:
            row["plant"], row["supplier"] = row.pop("holding").split(", ")
        self._add_pools()
        self._add_bookings()

    def _add_pools(self):
        """A combination that formulas find among some of the meters."""
        self.document["entities"]["pool"] = {
            "of": ["tier", "site"],
            "found_in": "meter",
            "where": self.random.choice(["big", "portion > 0", "true"]),
            "by": {"tier": 'if portion > 1 then tier "1" else tier "3"', "site": 'if big then site "a" else blank'},
        }
        self.links["meter"] += ("pool",)
        self.links["pool"] = ("tier", "site")

    def _add_bookings(self):
        """Dated rows that all count, also where they overlap or are the same."""
        self.document["entities"]["booking"], self.links["booking"] = {"of": ["plant", "fee"]}, ("plant", "fee")
        self.members["booking"] = ["p1, levy", "p1, levy", "p1, levy", "p1, grid", "p2, admin"]
        options = {"lists": "booking", "dated": "since", "until": "before", "overlaps": "count"}
        self.document["inputs"]["bookings"] = {"per": ["booking"], "columns": {"booked": {"type": "number"}}, **options}
        self.names.append(Name("booked", "number", ("booking",)))
        self.data["bookings"] = []
        for member in self.members["booking"]:
            since, before = self.random.choice([("", ""), *pairwise([START, *self._changes(), ""])])
            parts = dict(zip(["plant", "fee"], member.split(", "), strict=True))
            self.data["bookings"].append(parts | {"since": since, "before": before, "booked": self.number()})

    def _add_entities(self):
        outline, random, entities = self.outline, self.random, self.document["entities"]
        self.members = {
            "zone": ["west", "east"],
            "node": ["n1", "n2", "n3"],
            "meter": ["m10", "m2", "Ma"][: random.choice([2, 3, 3])],
            "plant": ["p1", "p2"],
            "supplier": ["s1", "s2"],
            "site": ["b", "a"],
            "fee": ["levy", "grid", "admin"],
            "tier": ["3", "1", "2"],
            "knot": ["k1", "k2", "k3", "k4", "k5"],
        }
        entities |= {entity: {} for entity in (*self.members, "point")}
        entities["back"], self.members["back"] = (
            {"each_of_last": random.choice(["3 days", "reach", "2 months"])},
            ["1", "2"],
        )
        entities["tier"] = {"members": self.members["tier"]}
        entities["fee"] = {
            "members": {"levy": "Levy", "grid": {"about": "Grid", "from": str(self.some_day())}, "admin": "Admin"}
        }
        self.links = {"node": ("zone",), "plant": ("zone",), "meter": outline.meter_links, "knot": ("meter",)}
        maybe = "?" if outline.gaps else ""
        if outline.zones == "declared":
            entities["zone"] = {"members": self.members["zone"]}
        elif outline.zones == "listed":
            self.table("zones", ["zone"], {"area": "number"}, lists="zone")
        self.listing("node", {"zone": "zone", "loss": "number"})
        columns = {"zone": "zone" + maybe, "size": "weight", "sink": "zone?"}
        self.listing("plant", columns)
        columns = {link: link + maybe for link in outline.meter_links}
        columns |= {"rating": "number?", "portion": "weight", "joined": "date", "big": "flag", "parent": "meter?"}
        self.listing("meter", columns | ({} if outline.dated_role else {"sold_by": "supplier"}))
        self.table("knots", ["knot"], {"meter": "meter", "knot_x": "number?", "knot_y": "number"}, lists="knot")
        if outline.zones == "linked":
            self.members["zone"] = sorted({row.get("zone") for rows in self.data.values() for row in rows} - {None, ""})
        columns = {"agreed": "number"} | ({"sold_by": "supplier"} if outline.dated_role else {})
        self.table("contracts", ["meter", "day"], columns, dated="since")
        self.table("suppliers", ["supplier"], {"margin": "number"}, other_rows=random.choice(["ignore", "error"]))
        self.register("terms", ["supplier"], {"markup": "number?", "rebate": "number=1"})
        self._add_combinations()
        self.table("shares", ["plant", "zone"], {"share": "weight=0"}, sparse="true")
        entities["neighbour"], self.members["neighbour"] = {"same_as": "zone"}, self.members["zone"]
        self.table("ties", ["zone", "neighbour"], {"tie": "number=0"}, sparse="true")
        self.table("tiers", ["tier"], {"tier_x": "number?", "tier_y": "number"})
        self.document["inputs"]["extras"] = {
            "per": ["site"],
            "optional": "true",
            "columns": {"extra": {"type": "number"}},
        }
        self.document["inputs"]["bids"] = {
            "per": ["meter", "point"],
            "numbered": {"point": ["bid_x"]},
            "sparse": "true",
            "columns": {"bid_x": {"type": "number"}, "bid_y": {"type": "number"}},
        }
        self.data["bids"] = [
            {"meter": meter, "bid_x": across, "bid_y": self.number()}
            for meter in self.members["meter"]
            for across in random.sample(["-1", "0", "2", "2.5", "10"], random.randint(1, 3))
        ]
        self.names += [Name(column, "number", ("meter", "point")) for column in ("bid_x", "bid_y")]

    def _add_series(self):
        fine, coarse = (self.short[0], "hour") if self.short else ("day", "day")
        self.table("readings", ["meter", fine], {"load": "weight", "flow": "number", "mode": "text"})
        self.document["inputs"]["readings"]["columns"]["flow"] = {"unit": "kW"}
        self.names = [name._replace(text="(flow / 1 kW)") if name.text == "flow" else name for name in self.names]
        self.table("prices", ["zone", coarse], {"price": "number", "cap": "number?"})
        self.document["entities"]["zone"]["spellings"] = {"west": ["W"]}
        for row in self.data["prices"][::3]:
            row["zone"] = row["zone"].replace("west", "W")
        self.table("output", ["plant", coarse], {"made": "number=0", "tripped": "flag=false"}, sparse="true")
        self.table("system", [coarse], {"demand": "number", "peak": "flag", "stress": "weight"})
        self.table("days", ["day"], {"heat": "number", "working": "flag?", "light": "weight", "sounding": "number?"})
        self.table("stores", ["day"], {"burnt": "number", "held": "weight"})
        self.document["inputs"]["stores"]["columns"]["held"] = {"unit": "MWh", "stock": "true"}
        self.document["inputs"]["stores"]["columns"]["burnt"] = {"unit": "therm", "stock": "true"}
        self.names[-2:] = [name._replace(text=f"({name.text} / 1 MWh)") for name in self.names[-2:]]
        self.table("visits", ["site", "day"], {"guests": "number"}, sparse="true")
        self.table("bills", ["meter", "month"], {"billed": "number", "due": "date"})
        self.table("months", ["month"], {"budget": "number", "audited": "flag"})
        self.table("levies", ["fee", "month"], {"levied": "number"})

    def _add_parameters(self):
        random, parameters = self.random, self.document["parameters"]
        for name in ("rate", "factor"):
            days = [START, *self.some_days(random.randint(0, 2))]
            versions = [
                {"from": day, "value": value} for day, value in zip(days, random.sample("12345", 3), strict=False)
            ]
            if random.random() < 0.1:
                versions[-1]["until"] = str(self.last + timedelta(45))
            parameters[name] = {"source": "s", "versions": versions}
            self.names.append(Name(name, "number", dated=True))
        spans = zip([START, str(self.some_day(1))], random.sample(["2 days", "3 days"], 2), strict=True)
        parameters["reach"] = {"source": "s", "versions": [{"from": day, "value": span} for day, span in spans]}
        self.document["entities"]["slot"] = {"members": "0..3"}
        parameters["profile"] = {"per": ["slot"], "source": "s", "values": {"0": "5", "1..2": "7", "3": "0.5"}}
        (change,) = self.some_days(1)
        first = {"from": START, "values": {"levy": self.number(), "grid": "4"}, "others": self.number()}
        parameters["tariff"] = {
            "per": ["fee"],
            "source": "s",
            "versions": [first, {"from": change, "values": {"grid": "6"}}],
        }
        versions = [
            {"from": START, "members": ["levy", "grid"]},
            {"from": change, "add": ["admin"], "remove": ["levy"]},
        ]
        self.document["lists"]["taxed"] = {"of": "fee", "source": "s", "versions": versions}
        groups = {"charge": ["levy"], "idle": ["grid"], "discharge": ["admin"]}
        versions = [{"from": START, "groups": groups}, {"from": self.some_days(1)[0], "move": {"grid": "charge"}}]
        self.document["lists"]["treated"] = {"of": "fee", "source": "s", "versions": versions}
        self.names += [Name(name, sort, ("fee",)) for name, sort in LISTED.items()]

    def _add_holidays(self):
        fixed, counted, once = (self.some_day(2) for _ in range(3))
        nth = ["first", "second", "third", "fourth", "last"][(counted.day - 1) // 7]
        days = {"fixed": f"{fixed:%B} {fixed.day}", "counted": f"{nth} {counted:%A of %B}", "once": str(once)}
        moves = dict(zip([f"{fixed:%A}", "Sunday"], self.random.sample(list(day_name), 2), strict=True))
        versions = [{"from": START, "days": days}, {"from": self.some_days(1)[0], "days": days, "observed": moves}]
        self.document["holidays"] = {"feast": {"source": "s", "versions": versions}}
        self.names.append(Name("feast", "flag", (), "day"))
