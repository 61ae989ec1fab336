"""A tariff that has nothing to do with PJM, in YAML alone."""

import re
from decimal import Decimal
from zoneinfo import ZoneInfo

from support import ROOT, book_of, rows, times, write

TARIFF = """
format: 1
rulebook: {title: A network tariff, time_zone: Australia/Adelaide, from: 2025-01-01}
entities:
  meter: {}
inputs:
  readings: {per: [meter, 15min], columns: {kw: {unit: kW}}}
holidays:
  holiday: {source: Price list, days: {Anzac Day: April 25}}
parameters:
  peak_price:
    source: Price list
    versions:
      - {from: 2025-01-01, value: 0.30 AUD/kWh}
      - {from: 2025-04-16, value: 0.40 AUD/kWh}
  off_peak_price: {source: Price list, value: 0.10 AUD/kWh}
  demand_price: {source: Price list, value: 12.50 AUD/kW}
rules:
  on_peak:
    per: [15min]
    source: Price list
    formula: >
      weekday_of(day) not in ("Saturday", "Sunday") and not holiday
      and hour_of(interval_start) >= 17 and hour_of(interval_start) < 21
outputs:
  bills:
    per: [meter, month]
    columns:
      meter: meter
      month: month
      energy: sum(kw * duration * (if on_peak then peak_price else off_peak_price))
      demand: max(kw where on_peak) * demand_price
"""


def test_time_of_use_energy_and_a_demand_charge(tmp_path):
    spikes = {"04-10 18:15": 50, "04-25 18:15": 90}
    quarters = times("2025-04-01", "2025-05-01", 15, ZoneInfo("Australia/Adelaide"))
    readings = write(
        tmp_path / "r.csv", "meter,interval_start,kw", [("M", t, spikes.get(f"{t:%m-%d %H:%M}", 10)) for t in quarters]
    )
    result = book_of(TARIFF, head="").run({"readings": readings}, "2025-04")
    # April has 721 hours there. 11 weekdays before the 16th and 10 after it, less the holiday, have 4 peak hours each.
    # 440 kWh at 0.30, 400 at 0.40 and 6,370 at 0.10 are 929.00. The spikes add 10 kWh at 0.30 and 20 at 0.10.
    assert rows(result, "bills") == [("M", "2025-04", Decimal("934.00"), Decimal("625.00"))]


def test_the_interpreter_names_no_market():
    terms = re.compile(
        r"pjm|lmp|nspl|btmg|wnzp|\bopl\b|\brto\b|dispatch|eco_m|schedule_9|cbl|data.?miner", re.IGNORECASE
    )
    files = [path for path in (ROOT / "interpreter/settlebook").rglob("*.*") if path.suffix != ".pyc"]
    assert len(files) > 50
    assert [path.name for path in files if terms.search(path.read_text("utf-8"))] == []
