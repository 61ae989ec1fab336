"""Counts the rows in which a hand-written version differs from Settlebook, as written: to the Wh and to the cent."""

from pathlib import Path

import pandas as pd


def table(folder, name):
    path = next(Path(folder).glob(f"{name}.*"), None)
    if path is None:
        return None
    found = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
    if "interval_start" in found:
        found["interval_start"] = pd.to_datetime(found["interval_start"], utc=True).dt.as_unit("s")
    found["resource"] = found["resource"].astype(str)
    keys = [key for key in ("resource", "interval_start") if key in found]
    return found.drop(columns="month", errors="ignore").set_index(keys).astype(float)


def wrong_rows(ours, theirs):
    counts = []
    for name, scale in (("hourly_charging", 10**6), ("energy", 100)):
        right, found = table(ours, name), table(theirs, name)
        if found is not None:
            wrong = ((found.reindex_like(right) * scale).round() != (right * scale).round()).any(axis=1)
            counts.append(f"{wrong.sum():,}")
    return " / ".join(counts)
