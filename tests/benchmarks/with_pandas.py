"""The job in pandas floats."""

import pandas as pd
from peer import main


def read(path):
    table = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, engine="pyarrow")
    if "interval_start" in table:
        table["interval_start"] = table["interval_start"].dt.tz_convert("UTC")
    return table


def write(table, path):
    (table.to_parquet if path.suffix == ".parquet" else table.to_csv)(path, index=False)


def settle(resources, intervals, da_schedule, rt_lmp, da_lmp):
    rows = intervals.merge(resources[["resource", "node", "load_serving_share"]], on="resource")
    rows = rows.merge(rt_lmp, on=["node", "interval_start"], how="left")
    follows = (rows.mw - rows.desired_mw).abs() <= 0.1 * rows.desired_mw.abs()
    movable = ~rows.fixed_gen & (rows.eco_max_mw - rows.eco_min_mw > 0.1 * rows.eco_min_mw.abs())
    dispatched = follows & (movable | rows.regulation | rows.sync_reserve | rows.reactive | rows.manual_dispatch)
    charging = (-rows.mw).clip(lower=0)
    serving = charging * rows.load_serving_share
    direct = charging - serving
    parts = pd.DataFrame(
        {
            "dispatched_mwh": direct.where(dispatched, 0),
            "non_dispatched_mwh": direct.where(~dispatched, 0),
            "load_serving_mwh": serving,
            "bought": (-rows.mw - serving) * rows.lmp,
            "load_serving_amount": serving * rows.lmp,
            "lmp": rows.lmp,
        }
    )
    hours = (parts.groupby([rows.resource, rows.interval_start.dt.floor("h")]).sum() / 12).reset_index()
    schedule = da_schedule.merge(resources[["resource", "node"]]).merge(
        da_lmp, on=["node", "interval_start"], how="left"
    )
    hours = hours.merge(schedule.rename(columns={"lmp": "da_lmp"}), on=["resource", "interval_start"], how="left")
    hours["day_ahead_amount"] = (-hours.mw * hours.da_lmp).fillna(0)
    hours["balancing_amount"] = hours.bought + hours.mw.fillna(0) * hours.lmp
    energy = hours.groupby("resource")[["day_ahead_amount", "balancing_amount", "load_serving_amount"]].sum()
    hourly = hours[["resource", "interval_start", "dispatched_mwh", "non_dispatched_mwh", "load_serving_mwh"]]
    return {
        "hourly_charging": hourly.round(dict.fromkeys(hourly.columns[2:], 6)),
        "energy": energy.round(2).reset_index(),
    }


if __name__ == "__main__":
    main(read, settle, write)
