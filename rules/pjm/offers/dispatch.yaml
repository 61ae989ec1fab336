# Real-time dispatch within the ramp rate, and deviations from the commitment.

inputs:
  meters:
    about: What each resource produced. Without this table, it is taken to follow its dispatch.
    per: [resource, 5min]
    optional: true
    columns:
      mw: {as: metered_mw, about: Positive when injecting., unit: MW}

rules:
  dispatchable:
    about: The resource takes part in this interval, and has an offer.
    per: [resource, 5min]
    source: The offers table
    formula: offered and has_row(resources)

  ramp_limited:
    about: The ramp rate limits this interval. It is infinite in continuous mode.
    per: [resource, 5min]
    source: participation_model, Model
    formula: ramp_mw_per_min is not blank and dispatchable and mode <> "continuous"

  ramp_start:
    about: The output from which a ramp-limited stretch starts. It is blank further into the stretch.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    reading: After a time without an offer the output is not known, so the first interval is not limited.
    formula: >
      if not ramp_limited then 0 MW
      else if not previous(dispatchable) then round(target_mw to 1 W)
      else if not previous(ramp_limited) then round(previous(target_mw) to 1 W)
      else blank

  ramped_mw:
    about: The nearest to its target that the resource can get from its last dispatch, to the watt.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    reading: The ramp rate holds for a self-schedule too, and comes before a limit that it cannot reach in time.
    opening: ramp_start
    formula: >
      if not ramp_limited then 0 MW
      else min(max(round(target_mw to 1 W), previous(ramped_mw) - ramp_mw_per_min * duration),
               previous(ramped_mw) + ramp_mw_per_min * duration)

  dispatch:
    about: The interval's real-time MW.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    formula: if ramp_limited then ramped_mw else target_mw

  real_time_output:
    about: What the resource produced.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Real-time market
    formula: if given(meters) then metered_mw else dispatch

  deviation:
    about: The hour's real-time output less its commitment.
    per: [resource, hour]
    unit: MWh
    source: participation_model, Real-time market
    reading: The source gives no deviation charge, so only the energy is reported.
    formula: sum((real_time_output - commitment) * duration)

  absolute_deviation:
    about: The same, without letting one interval make up for another.
    per: [resource, hour]
    unit: MWh
    source: participation_model, Real-time market
    formula: sum(abs(real_time_output - commitment) * duration)

outputs:
  dispatch:
    about: What each offer clears in real time, and on which curve.
    needs: [rt_lmp]
    per: [resource, 5min]
    where: offered
    columns:
      resource: resource
      interval_start: interval_start
      mw: {formula: dispatch, unit: MW}
      schedule: if price_taker then "self" else real_time_schedule
      valid: real_time_offer_is_valid

  deviations:
    about: How far real-time output is from the commitment.
    needs: [rt_lmp]
    per: [resource, hour]
    where: offered
    columns:
      resource: resource
      interval_start: interval_start
      committed_mwh: sum(commitment * duration over 5min)
      real_time_mwh: {formula: sum(real_time_output * duration), unit: MWh}
      deviation_mwh: {formula: deviation, unit: MWh}
      absolute_deviation_mwh: {formula: absolute_deviation, unit: MWh}

examples:
  - name: Output that misses a 10 MW commitment
    at: 2020-07-01 14:00
    given: {commitment: 10 MW, dispatch: [22 MW, -14 MW, 10 MW, ...]}
    cases:
      - expect: {deviation: -1 MWh, absolute_deviation: 3 MWh}
      - name: a meter comes before the dispatch
        given: {metered_mw: 4 MW}
        expect: {deviation: -6 MWh}

  - name: A ramp rate of 1 MW a minute allows 5 MW an interval
    at: 2020-07-01 00:55
    given:
      ramp_mw_per_min: 1 MW/min
      target_mw: [2 MW, 14 MW, 14 MW, 14 MW, 0 MW, 8 MW]
    cases:
      - name: after continuous mode
        given: {mode: {2020-07-01 01:00: discharge, otherwise: continuous}}
        expect: {dispatch: [2 MW, 7 MW, 12 MW, 14 MW, 9 MW, 8 MW], ramped_mw: 0 MW}
      - name: after an hour without an offer
        at: 2020-07-01 01:00
        given: {mode: {2020-07-01 01:00: discharge, otherwise: blank}, target_mw: [14 MW, 0 MW]}
        expect: {dispatch: [14 MW, 9 MW]}
      - name: not in continuous mode
        given: {mode: continuous}
        expect: {dispatch: [2 MW, 14 MW, 14 MW, 14 MW, 0 MW, 8 MW]}
