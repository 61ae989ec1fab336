"""The job in pandas floats, with categorical names and an indexed price look-up."""

import pandas as pd
from peer import main


def read(path):
    table = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, engine="pyarrow")
    if "interval_start" in table:
        table["interval_start"] = table["interval_start"].dt.tz_convert("UTC")
    return table.astype({name: "category" for name in ("resource", "node") if name in table})


def write(table, path):
    (table.to_parquet if path.suffix == ".parquet" else table.to_csv)(path, index=False)


def settle(resources, intervals, da_schedule, rt_lmp, da_lmp):
    rows, resources = intervals, resources.set_index("resource")
    own = resources.loc[rows.resource.cat.categories]
    prices = rt_lmp.pivot(index="interval_start", columns="node", values="lmp")[own.node]
    codes = rows.resource.cat.codes.to_numpy()
    lmp = prices.to_numpy()[prices.index.get_indexer(rows.interval_start), codes]
    follows = (rows.mw - rows.desired_mw).abs() <= 0.1 * rows.desired_mw.abs()
    movable = ~rows.fixed_gen & (rows.eco_max_mw - rows.eco_min_mw > 0.1 * rows.eco_min_mw.abs())
    dispatched = follows & (movable | rows.regulation | rows.sync_reserve | rows.reactive | rows.manual_dispatch)
    charging = (-rows.mw).clip(lower=0)
    serving = charging * own.load_serving_share.to_numpy()[codes]
    direct = charging - serving
    parts = pd.DataFrame(
        {
            "dispatched_mwh": direct.where(dispatched, 0),
            "non_dispatched_mwh": direct.where(~dispatched, 0),
            "load_serving_mwh": serving,
            "bought": (-rows.mw - serving) * lmp,
            "load_serving_amount": serving * lmp,
            "lmp": lmp,
        }
    )
    hours = (parts.groupby([rows.resource, rows.interval_start.dt.floor("h")], observed=True).sum() / 12).reset_index()
    schedule = da_schedule.merge(resources.node.reset_index()).merge(da_lmp, on=["node", "interval_start"], how="left")
    hours = hours.merge(schedule.rename(columns={"lmp": "da_lmp"}), on=["resource", "interval_start"], how="left")
    hours["day_ahead_amount"] = (-hours.mw * hours.da_lmp).fillna(0)
    hours["balancing_amount"] = hours.bought + hours.mw.fillna(0) * hours.lmp
    energy = hours.groupby("resource", observed=True)[
        ["day_ahead_amount", "balancing_amount", "load_serving_amount"]
    ].sum()
    hourly = hours[["resource", "interval_start", "dispatched_mwh", "non_dispatched_mwh", "load_serving_mwh"]]
    return {
        "hourly_charging": hourly.round(dict.fromkeys(hourly.columns[2:], 6)),
        "energy": energy.round(2).reset_index(),
    }


if __name__ == "__main__":
    main(read, settle, write)
