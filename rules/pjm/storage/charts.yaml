charts:
  charging_by_category:
    title: Charging by category
    about: Each day's charging energy, for all resources.
    kind: stacked
    per: [resource, day]
    x: day
    series:
      Dispatched: sum(dispatched_energy)
      Non-dispatched: sum(non_dispatched_energy)
      Load-serving: sum(load_serving_energy)

  dispatch_band:
    title: Output against the dispatch band
    about: Output inside the band follows dispatch. Below zero, the resource is charging.
    kind: steps
    per: [resource, 5min]
    panels: resource
    x: interval_start
    series:
      Output: mw
      Non-dispatched charging: if direct_charging > 0 and not dispatched then mw else blank
      Lower edge: desired_mw - dispatch_tolerance * abs(desired_mw)
      Upper edge: desired_mw + dispatch_tolerance * abs(desired_mw)
    band: [Lower edge, Upper edge]
    markers: [Non-dispatched charging]

  failed_test:
    title: Why charging was non-dispatched
    about: Each day's non-dispatched energy, by the test that it failed.
    kind: stacked
    per: [resource, day]
    x: day
    series:
      Off dispatch: sum(direct_charging * duration where mw < 0 and not follows_dispatch and provides_service)
      Not dispatchable, and no service: sum(direct_charging * duration where mw < 0 and follows_dispatch and not provides_service)
      Both: sum(direct_charging * duration where mw < 0 and not follows_dispatch and not provides_service)
