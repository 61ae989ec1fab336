"""The job in DuckDB decimals. Only the last division by 12 gives a double."""

import duckdb
from peer import main

HOURS = """
create or replace temp table hours as
with typed as (
    select * replace (
        mw::decimal(9, 3) as mw, desired_mw::decimal(9, 3) as desired_mw,
        eco_min_mw::decimal(9, 3) as eco_min_mw, eco_max_mw::decimal(9, 3) as eco_max_mw)
    from intervals
), judged as (
    select resource, epoch_us(interval_start) // 3600000000 as hour, mw, lmp::decimal(10, 6) as price,
        greatest(-mw, 0) as charging, charging * load_serving_share::decimal(3, 2) as serving,
        abs(mw - desired_mw) <= 0.1 * abs(desired_mw) and (
            not fixed_gen and eco_max_mw - eco_min_mw > 0.1 * abs(eco_min_mw)
            or regulation or sync_reserve or reactive or manual_dispatch) as dispatched
    from typed join resources using (resource) left join rt_lmp using (node, interval_start)
)
select resource, to_timestamp(hour * 3600) as interval_start,
    sum(if(dispatched, charging - serving, 0)) as dispatched, sum(if(dispatched, 0, charging - serving)) as other,
    sum(serving) as serving, sum((-mw - serving) * price) as bought, sum(serving * price) as served, sum(price) as price
from judged group by resource, hour
"""
HOURLY = """
select resource, interval_start, round(dispatched / 12, 6) as dispatched_mwh,
    round(other / 12, 6) as non_dispatched_mwh, round(serving / 12, 6) as load_serving_mwh
from hours order by resource, interval_start
"""
ENERGY = """
select resource, round(coalesce(sum(-mw::decimal(9, 3) * lmp::decimal(10, 6)), 0), 2) as day_ahead_amount,
    round(sum(bought + coalesce(mw::decimal(9, 3), 0) * price) / 12, 2) as balancing_amount,
    round(sum(served) / 12, 2) as load_serving_amount
from hours join resources using (resource) left join da_schedule using (resource, interval_start)
    left join da_lmp using (node, interval_start)
group by resource order by resource
"""


def read(path):
    (duckdb.read_parquet if path.suffix == ".parquet" else duckdb.read_csv)(str(path)).create_view(path.stem)
    return path.stem


def hold(name):
    duckdb.sql(f"create table held as from {name}; drop view {name}; alter table held rename to {name}")


def write(name, path):
    (duckdb.table(name).write_parquet if path.suffix == ".parquet" else duckdb.table(name).write_csv)(str(path))


def settle(**tables):
    duckdb.sql(HOURS)
    queries = {"hourly_charging": HOURLY, "energy": ENERGY}
    for name, query in queries.items():
        duckdb.sql(f"create or replace temp table {name} as {query}")
    return {name: name for name in queries}


if __name__ == "__main__":
    main(read, settle, write, hold)
