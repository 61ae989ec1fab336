"""Made-up inputs in Energinet's form, with every awkward situation that its rules provide for."""

import random
from datetime import date, timedelta

from wholesale.by_fractions import CHILDREN, HOUR, QUARTER, midnight

CHARGE = "charge_code;charge_type;charge_owner_id"
HEADERS = {
    "grid_areas": "grid_area_code",
    "grid_loss_metering_points": "metering_point_id",
    "metering_point_periods": "metering_point_id;type;calculation_type;settlement_method;grid_area_code;resolution;"
    "from_grid_area_code;to_grid_area_code;parent_metering_point_id;energy_supplier_id;balance_responsible_party_id;"
    "from_date;to_date",
    "time_series_points": "metering_point_id;quantity;quality;observation_time",
    "charge_price_information_periods": f"{CHARGE};resolution;is_tax;from_date;to_date",
    "charge_price_points": f"{CHARGE};charge_price;charge_time",
    "charge_link_periods": f"{CHARGE};metering_point_id;quantity;from_date;to_date",
}
# Runs from two of these days can cross a change of the clocks, and from one the end of a month.
FIRST_DAYS = [date(2023, 2, 1), date(2023, 3, 25), date(2023, 10, 28), date(2024, 2, 29), date(2024, 7, 10)]
AREAS, LONG_AGO = ["800", "801", "007"], "2019-06-06T23:00:00Z"


def stamp(time):
    return f"{time:%Y-%m-%dT%H:%M:%SZ}"


def scenario(seed, folder):
    """Write a scenario's files, and return its first and last day. In one seed of four, things change in mid-day."""
    chance, tables = random.Random(seed), {name: [] for name in HEADERS}
    pick, first, days = chance.choice, chance.choice(FIRST_DAYS), chance.randint(1, 3)
    midnights = [midnight(first + timedelta(at)) for at in range(-2, days + 3)]
    changes = [stamp(time + HOUR * (pick([0, 0, 1, 13]) if seed % 4 == 3 else 0)) for time in midnights]

    def periods(gaps=True):
        edges = [LONG_AGO, *sorted(chance.choices(changes, k=pick([0, 0, 1, 2, 3]))), ""]
        return [pair for pair in zip(edges, edges[1:], strict=False) if not gaps or chance.random() < 0.85]

    def point(name, kind, area, span, sides=("", ""), parent=""):
        method = pick(["D01", "D01", "E02", "E01", ""]) if kind == "E17" else ""
        parties = (pick(["01", "02"]), pick(["11", "12"])) if kind in ("E17", "E18") else ("", "")
        row = name, kind, "", method, area, pick(["PT1H", "PT15M"]), *sides, parent, *parties, *span
        tables["metering_point_periods"].append(row)

    areas = AREAS[: pick([1, 2])]
    for area in areas:
        tables["grid_areas"].append([area])
        for kind in ("E17", "E18"):
            tables["grid_loss_metering_points"].append([kind + area])
            for span in periods(gaps=False):
                point(kind + area, kind, area, span)
    parents = [f"0{at}" for at in range(pick([0, 3, 8]))]
    for name in parents:
        for span in periods():
            point(name, pick(["E17", "E17", "E18"]), pick([*areas, *AREAS]), span)
    for at in range(pick([0, 4])):
        for span in periods():
            point(f"X{at}", "E20", pick(AREAS), span, (pick(AREAS), pick(AREAS)))
    for at in range(pick([0, 4])):
        for span in periods():
            parent = pick([*parents, "nobody", "", "X0", "E17800"])
            point(f"C{at}", pick(list(CHILDREN)), pick([*areas, *AREAS]), span, parent=parent)
    names = [*sorted({row[0] for row in tables["metering_point_periods"]}), "nobody"]
    times = [day + QUARTER * at for day in midnights[1:-2] for at in (0, 1, 2, 3, 4, 5, 8, 11, 0.4, 56, 91)]
    for name in names if chance.random() < 0.9 else ():
        for time in chance.sample(times, len(times) // 2):
            quantity = pick(["", "0.001", "0.002", "0.003", f"{chance.randrange(20000) / 1000:.3f}"])
            tables["time_series_points"].append([name, quantity, "measured", stamp(time)])
    kinds = [("tariff", ["PT1H"]), ("tariff", ["PT1H", "P1D"]), ("fee", ["P1M"]), ("subscription", ["P1M"])]
    for code, owner in [("A", "050"), ("A", "060"), ("B", "070")] if chance.random() < 0.95 else ():
        for kind, resolutions in kinds:
            charge = code + str(len(resolutions)), kind, owner
            tax, priced = pick(["true", "false", "false"]), pick([0, 0.5, 1, 1])
            for span in periods():
                tables["charge_price_information_periods"].append([*charge, pick(resolutions), tax, *span])
            for time in (time for time in times if chance.random() < priced):
                price = pick(["", "0", "0.0005", "-0.0005", *[f"{chance.randrange(10**8) / 10**6:.6f}"] * 4])
                tables["charge_price_points"].append([*charge, price, stamp(time)])
            for name in chance.choices(names + ["E17800", "E18800"] * 2, k=pick([0, 4, 8])):
                tables["charge_link_periods"] += [[*charge, name, pick("123"), *span] for span in periods()]
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in tables.items():
        chance.shuffle(lines)
        (folder / f"{name}.csv").write_text("\n".join([HEADERS[name], *map(";".join, lines)]), "utf-8-sig")
    return first, first + timedelta(days - 1)
