"""The part that OpenFisca can express: hourly charging.

Its finest period is a day, so each interval is a person and each resource's hour is a group. It has no join on time,
so there are no amounts.
"""

import pandas as pd
import with_pandas
from openfisca_core.entities import build_entity
from openfisca_core.model_api import MONTH, Variable, max_
from openfisca_core.simulations import SimulationBuilder
from openfisca_core.taxbenefitsystems import TaxBenefitSystem
from peer import main

Interval = build_entity("interval", "intervals", "An interval", is_person=True)
Hour = build_entity("hour", "hours", "A resource's hour", roles=[{"key": "member", "plural": "members"}])
NUMBERS = ("mw", "desired_mw", "eco_min_mw", "eco_max_mw", "load_serving_share")
SERVICES = ("regulation", "sync_reserve", "reactive", "manual_dispatch")
system = TaxBenefitSystem([Interval, Hour])


def variable(name, entity, kind, formula=None):
    fields = {"value_type": kind, "entity": entity, "definition_period": MONTH}
    system.add_variable(type(name, (Variable,), fields | ({"formula": formula} if formula else {})))


def dispatched(interval, period):
    mw, desired, low, high = (interval(name, period) for name in NUMBERS[:4])
    serves = ~interval("fixed_gen", period) & (high - low > 0.1 * abs(low))
    for name in SERVICES:
        serves = serves | interval(name, period)
    return (abs(mw - desired) <= 0.1 * abs(desired)) & serves


def hourly(share):
    return lambda hour, period: (
        hour.sum(hour.members("charging", period) * share(lambda name: hour.members(name, period))) / 12
    )


SHARES = {
    "dispatched_mwh": lambda value: (1 - value("load_serving_share")) * value("dispatched"),
    "non_dispatched_mwh": lambda value: (1 - value("load_serving_share")) * ~value("dispatched"),
    "load_serving_mwh": lambda value: value("load_serving_share"),
}
for name in (*NUMBERS, "fixed_gen", *SERVICES):
    variable(name, Interval, float if name in NUMBERS else bool)
variable("dispatched", Interval, bool, dispatched)
variable("charging", Interval, float, lambda interval, period: max_(-interval("mw", period), 0))
for name, share in SHARES.items():
    variable(name, Hour, float, hourly(share))


def settle(resources, intervals, **prices):
    rows = intervals.assign(
        load_serving_share=intervals.resource.map(resources.set_index("resource").load_serving_share).astype(float)
    )
    groups = rows.groupby([rows.resource, rows.interval_start.dt.floor("h")], observed=True)
    simulation = SimulationBuilder().build_default_simulation(system, len(rows))
    simulation.populations["hour"].count = groups.ngroups
    simulation.populations["hour"].members_entity_id = groups.ngroup().to_numpy()
    for name in (*NUMBERS, "fixed_gen", *SERVICES):
        simulation.set_input(name, "2025-07", rows[name].to_numpy())
    found = pd.DataFrame({name: simulation.calculate(name, "2025-07") for name in SHARES}, groups.size().index)
    return {"hourly_charging": found.astype(float).round(6).reset_index()}


if __name__ == "__main__":
    main(with_pandas.read, settle, with_pandas.write)
