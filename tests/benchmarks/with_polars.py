"""The job in lazy Polars, in floats."""

import polars as pl
from peer import main
from polars import col


def read(path):
    if path.suffix == ".parquet":
        return pl.scan_parquet(path)
    return pl.scan_csv(path, try_parse_dates=True, infer_schema_length=1000)


def write(table, path):
    (table.write_parquet if path.suffix == ".parquet" else table.write_csv)(path)


def settle(resources, intervals, da_schedule, rt_lmp, da_lmp):
    follows = (col("mw") - col("desired_mw")).abs() <= 0.1 * col("desired_mw").abs()
    movable = ~col("fixed_gen") & (col("eco_max_mw") - col("eco_min_mw") > 0.1 * col("eco_min_mw").abs())
    dispatched = follows & pl.any_horizontal(movable, "regulation", "sync_reserve", "reactive", "manual_dispatch")
    charging = (-col("mw")).clip(lower_bound=0)
    serving = charging * col("load_serving_share")
    keys = ["resource", "interval_start"]
    schedule = da_schedule.join(resources, "resource").join(da_lmp, ["node", "interval_start"], "left")
    hours = (
        intervals.join(resources, "resource")
        .join(rt_lmp, ["node", "interval_start"], "left")
        .with_columns(
            col("interval_start").dt.truncate("1h"),
            dispatched_mwh=pl.when(dispatched).then(charging - serving).otherwise(0),
            non_dispatched_mwh=pl.when(dispatched).then(0).otherwise(charging - serving),
            load_serving_mwh=serving,
            bought=(-col("mw") - serving) * col("lmp"),
            served=serving * col("lmp"),
        )
        .group_by(keys)
        .agg(col("^.*_mwh$", "bought", "served", "lmp").sum() / 12)
        .join(schedule.select(*keys, "mw", da_lmp="lmp"), keys, "left")
    )
    energy = hours.group_by("resource").agg(
        day_ahead_amount=(-col("mw") * col("da_lmp")).sum().round(2),
        balancing_amount=(col("bought") + col("mw").fill_null(0) * col("lmp")).sum().round(2),
        load_serving_amount=col("served").sum().round(2),
    )
    frames = pl.collect_all([hours.select(*keys, col("^.*_mwh$").round(6)).sort(keys), energy.sort("resource")])
    return dict(zip(("hourly_charging", "energy"), frames, strict=True))


if __name__ == "__main__":
    main(read, settle, write, hold=lambda table: table.collect().lazy())
