# What is stored, and what it cost. PJM does not manage the state of charge, so nothing here changes a dispatch.

inputs:
  opening_charge:
    about: What is stored at the start of a day. A later day without a row carries on from the day before.
    per: [resource, day]
    optional: true
    sparse: true
    columns:
      mwh: {as: opening_mwh, about: The stored energy., unit: MWh, stock: true}
      cost: {as: opening_cost, about: What each of those MWh cost to store., unit: USD/MWh, optional: true}

rules:
  joins:
    about: The resource starts to take part on this day. What it stored before that is not known.
    per: [resource, day]
    source: The resources table
    formula: any(has_row(resources) and not previous(has_row(resources)) over 5min)

  charge_is_known:
    about: The resource has had an opening charge, on this day or since it last joined.
    per: [resource, day]
    source: The opening_charge table
    formula: >
      given(opening_charge)
      and (last(opening_mwh is not blank where opening_mwh is not blank or joins) otherwise false)

  store_output:
    about: The output that moves the store, to the watt.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Model
    reading: Without meters, a resource is idle in an hour without an offer.
    formula: if given(meters) or offered then round(real_time_output to 1 W) else 0 MW

  charge_added:
    about: What the interval would add to the store. It is negative when discharging.
    per: [resource, 5min]
    unit: MWh
    source: participation_model, Model
    reading: The whole round-trip loss falls on charging.
    formula: (max(-store_output, 0) * efficiency - max(store_output, 0)) * duration

  state_of_charge:
    about: What is stored at the end of the interval.
    per: [resource, 5min]
    unit: MWh
    source: participation_model, Model
    reading: It stays between empty and full, whatever the output.
    stock: true
    opening: opening_mwh
    formula: min(max(previous(state_of_charge) + charge_added, 0), energy_mwh)

  closing_charge:
    about: What is stored at the end of the hour.
    per: [resource, hour]
    unit: MWh
    source: participation_model, Model
    stock: true
    formula: last(state_of_charge)

  meter_starts:
    about: Meters are given, and have no reading for the last interval of the day before.
    per: [resource, day]
    source: participation_model, Inter-temporal cost
    formula: given(meters) and metered_mw at (interval_start - 5 min) is missing

  costing_starts:
    about: The day's opening charge takes no cost from the day before.
    per: [resource, day]
    source: participation_model, Inter-temporal cost
    formula: >
      opening_mwh is not blank
      and (opening_cost is not blank or opening_mwh = 0 or joins or not previous(charge_is_known) or meter_starts)

  costed_energy:
    about: The part of the state of charge whose cost is known.
    per: [resource, 5min]
    unit: MWh
    source: participation_model, Inter-temporal cost
    reading: Opening energy without a cost is left out of the mean, and is discharged first.
    stock: true
    opening: if not costing_starts then blank else if opening_cost is blank then 0 MWh else opening_mwh
    formula: min(previous(costed_energy) + energy_stored, state_of_charge)

  energy_stored:
    about: What the interval really adds to the store. Charging a full store adds nothing.
    per: [resource, 5min]
    unit: MWh
    source: participation_model, Inter-temporal cost
    formula: max(state_of_charge - previous(state_of_charge), 0)

  stored_cost:
    about: >
      The mean cost of what is stored, to nine decimals. Charging mixes in its own, and discharging leaves it alone.
    per: [resource, 5min]
    unit: USD/MWh
    source: participation_model, Inter-temporal cost
    opening: if costing_starts then (opening_cost otherwise 0 USD/MWh) else blank
    formula: >
      if energy_stored = 0 then previous(stored_cost)
      else round(previous(stored_cost) + (rt_lmp / efficiency - previous(stored_cost)) * energy_stored / costed_energy
                 to 0.000000001 USD/MWh)

checks:
  store_is_described:
    about: A resource has a state of charge, and no size or efficiency.
    per: [resource, day]
    source: The resources table
    require: not charge_is_known or all(energy_mwh is not blank and efficiency is not blank over 5min)
    message: energy_mwh or efficiency is empty
    help: give both in resources, or take the resource out of opening_charge

  opening_charge_is_possible:
    about: An opening charge is below empty or above full.
    rows_of: opening_charge
    source: The opening_charge table
    require: opening_mwh >= 0 and opening_mwh <= first(energy_mwh over 5min)
    message: mwh is {opening_mwh}, and energy_mwh is {first(energy_mwh over 5min)}
    help: correct mwh, or energy_mwh in resources

  charge_has_opening:
    about: A resource with a size has had no opening charge, so its state of charge is left out.
    per: [resource, day]
    severity: warning
    source: The opening_charge table
    require: not given(opening_charge) or charge_is_known or all(energy_mwh is blank over 5min)
    message: opening_charge has no row on or before this day
    help: add a row for its first day

  charge_rests_on_offers:
    about: A state of charge is carried over a day without offers or meters, which is taken as idle.
    per: [resource, day]
    severity: warning
    source: The offers table
    require: >
      not charge_is_known or given(meters) or opening_mwh is not blank or any(offered from day - 1 day until day)
    message: the day before has no offer
    help: add that day's offers, or an opening charge for this day

  store_does_not_run_empty:
    about: The output would take more than is stored.
    per: [resource, hour]
    severity: warning
    source: participation_model, Real-time market
    require: not charge_is_known or all(previous(state_of_charge) + charge_added >= 0)
    message: it lacks {sum(max(-previous(state_of_charge) - charge_added, 0))}
    help: lower the maximum in real_time_limits, or charge earlier

  store_does_not_run_over:
    about: The charging would pass what the resource can store.
    per: [resource, hour]
    severity: warning
    source: participation_model, Real-time market
    require: not charge_is_known or all(previous(state_of_charge) + charge_added <= energy_mwh)
    message: there is no room for {sum(max(previous(state_of_charge) + charge_added - energy_mwh, 0))}
    help: raise the minimum in real_time_limits, or discharge earlier

outputs:
  state_of_charge:
    about: What is stored at the end of each interval, from a resource's first opening charge.
    needs: [rt_lmp, opening_charge]
    per: [resource, 5min]
    where: charge_is_known
    columns:
      resource: resource
      interval_start: interval_start
      mwh: {formula: state_of_charge, unit: MWh}

examples:
  - name: A store of 10 MWh at 80%, in which 15 MW of charging adds 1 MWh an interval
    at: 2020-07-01 00:00
    given:
      energy_mwh: 10 MWh
      efficiency: 80%
      offered: true
      opening_mwh: {2020-07-01: 8 MWh, otherwise: blank}
      rt_lmp: [16 USD/MWh, 32 USD/MWh, 80 USD/MWh, ...]
    cases:
      - name: it fills and empties exactly, and what it stores costs 20 and then 40 USD/MWh
        given: {real_time_output: [-15 MW, -15 MW, 60 MW, 60 MW, 0 MW, ...]}
        expect:
          state_of_charge: [9 MWh, 10 MWh, 5 MWh, 0 MWh]
          stored_cost: [20 USD/MWh, 30 USD/MWh, 30 USD/MWh]
          closing_charge: 0 MWh
          inventory_cost: blank
          store_does_not_run_empty: passes
          store_does_not_run_over: passes
          store_is_described: passes
          charge_has_opening: passes
          charge_rests_on_offers: passes
      - name: it runs over and then empty
        given: {real_time_output: [-45 MW, 132 MW, 0 MW, ...]}
        expect: {state_of_charge: [10 MWh, 0 MWh], store_does_not_run_empty: fails, store_does_not_run_over: fails}
      - name: 8 MWh at 11 USD/MWh and 1 MWh at 20 cost 12, until the next day too
        given: {opening_cost: 11 USD/MWh, real_time_output: [-15 MW, 0 MW, ...]}
        expect: {inventory_cost: 12 USD/MWh, inventory_cost at 2020-07-02 05:00: 12 USD/MWh}
      - name: a later opening charge keeps the cost, unless it is empty
        given:
          opening_mwh: {2020-07-01: 8 MWh, 2020-07-02: 3 MWh, 2020-07-03: 0 MWh, otherwise: blank}
          real_time_output: [-15 MW, 0 MW, ...]
        expect: {costing_starts: [true, false, true], inventory_cost at 2020-07-02 05:00: 20 USD/MWh}
      - name: without an offer it is idle
        given: {offered: false}
        expect: {state_of_charge: 8 MWh, closing_charge: 8 MWh, charge_rests_on_offers: [passes, fails]}
      - given: {opening_mwh: [0 MWh, 10 MWh, 11 MWh, -1 MWh]}
        expect: {opening_charge_is_possible: [passes, passes, fails, fails]}
      - given: {efficiency: blank}
        expect: {store_is_described: fails}

  - name: R takes part for ten minutes, the last five beyond its rating, and S has no opening charge
    at: 2020-07-01 22:55
    period: 2020-07-01
    given: {da_lmp: 40 USD/MWh, rt_lmp: 30 USD/MWh}
    data:
      resources: |
        resource,node,from,until,capacity_mw,efficiency,energy_mwh,opportunity_adder
        R,1,2020-07-01 22:55,2020-07-01 23:05,12,0.8,10,3
        S,1,2020-07-01 22:55,2020-07-01 23:05,12,,,
      offers: |
        resource,interval_start,mode,eco_min_mw,eco_max_mw
        R,2020-07-01 22:00,discharge,12,12
        R,2020-07-01 23:00,discharge,24,24
      offer_points: |
        resource,schedule,price,mw
        R,price,10,12
      opening_charge: |
        resource,date,mwh,cost
        R,2020-07-01,5,20
      real_time_limits: |
        resource,interval_start,eco_min_mw,eco_max_mw
        R,2020-07-01 22:55,6,6
        R,2020-07-01 23:00,0,24
      assignments: |
        resource,interval_start,reserve_mw
        R,2020-07-01 23:00,6
    outputs:
      commitments: |
        mw,valid
        12,true
        24,false
      dispatch: |
        mw,valid
        6,true
        24,false
      deviations: |
        committed_mwh,real_time_mwh,deviation_mwh,absolute_deviation_mwh
        1,0.5,-0.5,0.5
        2,2,0,0
      state_of_charge: |
        resource,mwh
        R,4.5
        R,2.5
      opportunity_costs: |
        lost_margin,inventory_cost,replacement_cost,limited_energy_cost,operationally_limited_cost
        0,20,50,40,3
        10,20,,,3
