# The hours in which a load reduction counts.

inputs:
  dispatches:
    about: The hours that PJM dispatched. Include the 45 days before the period, since baselines leave out event days.
    per: [aggregation, hour]
    if_absent: a reduction counts in every hour
    columns: {}

rules:
  event_hour:
    about: Whether the aggregation is dispatched, or has a day-ahead commitment.
    per: [aggregation, hour]
    source: manual_11, economic load response
    formula: has_row(dispatches) or commitment > 0

  site_event_hour:
    about: Whether the aggregation that the site is in at that time has an event.
    per: [site, hour]
    source: manual_11, economic load response
    reading: A site's past events are those of the aggregation that it was in then. It had none before it joined one.
    formula: has_row(sites) and event_hour

  reduction_counts:
    about: Whether a reduction is settled in this hour.
    per: [site, hour]
    source: manual_11, economic load response
    reading: Without the dispatches table, events are not known, so every hour counts.
    formula: not given(dispatches) or site_event_hour

checks:
  dispatches_are_given:
    about: There is no dispatches table, so every hour in which a site is below its baseline is paid.
    per: [period]
    severity: warning
    source: manual_11, economic load response
    require: given(dispatches)
    message: ordinary swings in load are paid as reductions
    help: list the hours that PJM dispatched in a dispatches table, with the columns aggregation and interval_start

examples:
  - name: A reduction counts when dispatched or committed
    at: 2023-08-01 14:00
    period: 2023-08
    for: {aggregation: A}
    data:
      dispatches: |
        aggregation,interval_start
        A,2023-08-01 15:00
    given: {cbl_mwh: 3 MWh, meter_mwh: -1 MWh, commitment: [0 MWh, 0 MWh, 1 MWh]}
    expect: {site_reduction: [0 MWh, 3 MWh, 3 MWh], site_injection: [1 MWh, 1 MWh, 1 MWh], dispatches_are_given: passes}

  - name: Without dispatches, every hour counts
    at: 2023-08-01 14:00
    period: 2023-08
    given: {cbl_mwh: 3 MWh, meter_mwh: 1 MWh}
    expect: {site_reduction: 2 MWh, dispatches_are_given: fails}
