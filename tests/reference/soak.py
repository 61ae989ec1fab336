"""Compares the engine with the reference on many generated rulebooks, on every core. Run it with `make soak`."""

import argparse
import gc
import os
import re
import time
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from hypothesis import HealthCheck, Phase, given, seed, settings

from reference.compare import Tally, compare, smallest
from reference.worlds import outlines
from reference.writer.rules import generated

RULES_IN_BOOK, SHOWN = 300, 5


def drawn(count, start):
    """Some outlines from Hypothesis, the same for the same `start`. No two share a seed, and so their formulas."""
    found = {}

    @seed(start)
    @settings(max_examples=count, database=None, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(outlines())
    def draw(outline):
        found[len(found)] = outline.reseeded(f"{start} {len(found)}")

    draw()
    return list(found.values())


def compare_one(outline):
    # A compiled book is a great many small objects, and collecting them as it grows takes a third of the time.
    gc.disable()
    try:
        return compare(generated(outline, RULES_IN_BOOK)[0])
    finally:
        gc.enable()


def report(tally, folder):
    for name, count in tally.counts.items():
        print(f"{count:>10,} {name}")
    reasons = Counter(re.sub(r"`.*?`|\[.*?\]|\d[\d-]+", "_", message) for message in tally.refusals.elements())
    print("Commonest refusals:", *(f"{count:>10,} {reason}" for reason, count in reasons.most_common(5)), sep="\n")
    print(f"{len(tally.disagreements):,} disagreements")
    for at, found in enumerate(
        map(smallest, sorted(tally.disagreements, key=lambda it: len(str(it.case.rules)))[:SHOWN])
    ):
        found.case.save(place := folder / str(at + 1))
        print(f"\n{found}settlebook run t --rules {place}/rules --data {place}/data --period {found.case.period}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formulas", type=int, default=100_000, help="how many accepted formulas to compare")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("out/soak"), help="where disagreements are saved")
    options, tally, began = parser.parse_args(), Tally(), time.monotonic()
    with Pool(os.cpu_count()) as pool:
        for own in pool.imap(compare_one, drawn(2 * options.formulas // RULES_IN_BOOK + 1, options.seed)):
            tally.add(own)
            for found in own.disagreements:
                print(f"Rulebook {tally.counts['rulebooks']}, {found.rule}: {found.detail}", flush=True)
            tally.counts["rulebooks"] += 1
            if tally.counts["rulebooks"] % 20 == 0:
                print(f"{tally.counts['compared']:,} formulas agree, {len(tally.disagreements)} do not", flush=True)
            if tally.counts["compared"] >= options.formulas:
                break
    report(tally, options.out)
    verdict = f"{tally.counts['compared']:,} formulas agree and {len(tally.disagreements):,} do not"
    print(f"{verdict}, in {time.monotonic() - began:.0f} s with seed {options.seed}")
    return bool(tally.disagreements) or tally.counts["compared"] < options.formulas


if __name__ == "__main__":
    raise SystemExit(main())
