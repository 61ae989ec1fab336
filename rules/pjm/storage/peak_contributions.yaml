# What non-dispatched charging adds to next year's peak loads.

rules:
  peak_year_closed:
    about: The zone's load is given up to October 31 of this year, so the peak for next year can be known.
    per: [zone, year]
    source: btmg_rules, Peak loads
    formula: zone_load at (next(peak_year_end) + 23 h) is not missing

  setting_hour:
    about: The zone's peak hour in the twelve months through October of this year, which sets next year's peak load.
    per: [zone, year]
    source: btmg_rules, Peak loads
    reading: Section 8.4 of the manual names no hour, so it is the one that sets other network service peak loads.
    formula: next(one_cp_hour)

  peak_energy:
    about: The resource's non-dispatched energy in that hour, which is none if it was not in service.
    per: [resource, year]
    unit: MWh
    version_at: end
    source: manual_27, section 8.4
    formula: if in_service at setting_hour then non_dispatched_energy at setting_hour else 0

  peak_lacks_meter_data:
    about: The zone's peak hour is known, but the resource's meter data does not cover it.
    per: [resource, year]
    version_at: end
    source: The intervals table
    formula: setting_hour is not missing and peak_energy is missing

  next_nspl:
    about: The resource's network service peak load for next year.
    per: [resource, year]
    unit: MW
    source: manual_27, section 8.4
    reading: >
      It is the hour's non-dispatched energy as reported. A distribution company may scale it by its own method.
      Meter data is needed for that hour even when it lies outside the period.
    formula: peak_energy / 1 h

parameters:
  capacity_contribution:
    about: The peak load contribution of non-dispatched charging, which is not end-use load.
    versions:
      - from: 2019-12-03
        value: 0 MW
        source: manual_27, section 8.4

checks:
  peak_is_known:
    about: A zone's load does not reach October 31, so its resources get no peak contribution.
    per: [zone, year]
    severity: warning
    source: btmg_rules, Peak loads
    require: not given(zone_load) or peak_year_closed
    message: load is needed from {next(peak_year_start)} through {next(peak_year_end)}
    help: give zone_load for those twelve months, or leave it out

  peak_is_metered:
    about: A resource has no meter data for its zone's peak hour, so it is left out of peak_contributions.
    per: [resource, year]
    version_at: end
    severity: note
    source: The intervals table
    require: not given(zone_load) or not peak_lacks_meter_data
    message: the peak hour starts at {setting_hour}
    help: to get its contribution, add that hour to the intervals table; the period is settled without it

outputs:
  peak_contributions:
    about: Each resource's contribution to the peak loads of the year after the period.
    needs: [zone_load]
    per: [resource, year]
    where: peak_year_closed and not peak_lacks_meter_data
    version_at: end
    keys: [resource, year]
    columns:
      resource: resource
      year: {formula: year + 1, decimals: 0}
      interval_start: setting_hour
      non_dispatched_mwh: peak_energy
      nspl_mw: {formula: next_nspl, decimals: 1}
      plc_mw: {formula: capacity_contribution, decimals: 1}

examples:
  - name: Only the zone's peak hour counts
    at: 2020-11-01
    given:
      zone_load: {2020-07-20 16:00: 900 MW, otherwise: 500 MW}
      non_dispatched_energy: {2020-07-20 16:00: 4 MWh, otherwise: 50 MWh}
    expect: {next_nspl: 4 MW, capacity_contribution: 0 MW, peak_is_known: passes, peak_is_metered: passes}

  - name: Without meter data for the peak hour there is no contribution
    at: 2020-11-01
    given:
      zone_load: {2020-07-20 16:00: 900 MW, otherwise: 500 MW}
    expect: {next_nspl: missing, peak_is_metered: fails}

  - name: A resource that entered service after the peak hour contributes nothing
    at: 2020-11-01
    data:
      resources: |
        resource,node,zone,from
        A,1,Z,2020-07-20 17:00
    given:
      zone_load: {2020-07-20 16:00: 900 MW, otherwise: 500 MW}
    expect: {next_nspl: 0 MW, peak_is_metered: passes}

  - name: Before October is over, the peak is not known
    at: 2020-08-01
    given:
      zone_load: {2020-07-20 16:00: 900 MW}
    expect: {peak_is_known: fails}

  # A charges off dispatch for the peak hour's last two intervals: (24 MW + 30 MW) / 12 = 4.5 MWh.
  - name: A resource without meter data for the peak hour has no row, and one that came later has a row of zero
    period: 2020-11-01
    data:
      resources: |
        resource,node,zone,from
        A,1,Z,2020-07-20 16:50
        LATER,1,Z,2020-08-01
        UNMETERED,1,Z,
      intervals: |
        resource,interval_start,mw,desired_mw,eco_min_mw,eco_max_mw
        A,2020-07-20 16:50,-24,0,-40,40
        A,2020-07-20 16:55,-30,0,-40,40
    given:
      zone_load: {2020-07-20 16:00: 900 MW, otherwise: 500 MW}
    outputs:
      peak_contributions: |
        resource,year,interval_start,non_dispatched_mwh,nspl_mw,plc_mw
        A,2021,2020-07-20 16:00,4.5,4.5,0
        LATER,2021,2020-07-20 16:00,0,0,0

  - name: If the manual set a capacity contribution other than zero, the row would show it
    period: 2020-11-01
    for: {resource: A}
    given:
      zone_load: {2020-07-20 16:00: 900 MW, otherwise: 500 MW}
      non_dispatched_energy: 4 MWh
      capacity_contribution: 3 MW
    outputs:
      peak_contributions: |
        resource,nspl_mw,plc_mw
        A,4,3
