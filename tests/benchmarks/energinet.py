"""Times energinet/wholesale on a month of 1,000 and of 10,000 hourly meters.

There are 20 suppliers, 30 charges and 3 links a meter. The larger run should take under 1 GiB, and at most 11 times as
long as the smaller. Run it with `python tests/benchmarks/energinet.py`.
"""

import random
import sys
import tempfile
from datetime import date
from pathlib import Path

from bench import SETTLEBOOK, Bench

sys.path.insert(0, str(Path(__file__).parent.parent))
from wholesale.by_fractions import HOUR, midnight
from wholesale.scenarios import HEADERS, LONG_AGO, stamp

HOURS = [stamp(midnight(date(2024, 1, 1)) + HOUR * at) for at in range(744)]
KINDS = [("tariff", "PT1H")] * 15 + [("tariff", "P1D")] * 5 + [("subscription", "P1M")] * 5 + [("fee", "P1M")] * 5


def write_month(folder, meters):
    chance, names = random.Random(1), [f"57{at:016}" for at in range(meters)]
    charges = [f"C{at};{kind};{at % 3}" for at, (kind, _) in enumerate(KINDS)]
    quantities = [f"{at / 1000:.3f}" for at in range(5000)]
    points = [("loss", "E17", "D01", 0), ("correction", "E18", "", 0)]
    points += [(name, "E17", chance.choice(["D01", "E02"]), at % 20) for at, name in enumerate(names)]
    tables = {
        "grid_areas": ["800"],
        "grid_loss_metering_points": ["loss", "correction"],
        "metering_point_periods": [
            f"{name};{kind};;{method};800;PT1H;;;;S{supplier};B{supplier % 5};{LONG_AGO};"
            for name, kind, method, supplier in points
        ],
        "time_series_points": (
            f"{name};{quantity};measured;{hour}"
            for name in names
            for hour, quantity in zip(HOURS, chance.choices(quantities, k=len(HOURS)), strict=True)
        ),
        "charge_price_information_periods": [
            f"{charge};{KINDS[at][1]};{at % 7 == 0};{LONG_AGO};" for at, charge in enumerate(charges)
        ],
        "charge_price_points": [f"{charge};{chance.random():.6f};{hour}" for charge in charges for hour in HOURS],
        "charge_link_periods": [
            f"{charge};{name};1;{LONG_AGO};" for name, *_ in points for charge in chance.sample(charges, 3)
        ],
    }
    folder.mkdir()
    for name, lines in tables.items():
        with (folder / f"{name}.csv").open("w") as file:
            file.write(f"{HEADERS[name]}\n")
            file.writelines(f"{line}\n" for line in lines)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, programs = Path(name), {}
        for meters in (1_000, 10_000):
            write_month(data := folder / f"data{meters}", meters)
            job = ["run", "energinet/wholesale", "--period", "2024-01", "--data", data]
            programs[str(meters)] = [*SETTLEBOOK, *job, "--out", folder / str(meters)]
        small, large = Bench(folder, 1).race(programs).values()
    print(
        f"1,000 meters: {small.seconds:.1f} s, {small.mib} MiB\n10,000 meters: {large.seconds:.1f} s, {large.mib} MiB"
    )
    print(f"{large.seconds / small.seconds:.1f} times as long")
    return large.mib >= 1024 or large.seconds > 11 * small.seconds


if __name__ == "__main__":
    sys.exit(main())
