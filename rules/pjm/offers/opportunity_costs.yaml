# The source names these costs without formulas, so each is a reading.

entities:
  later_hour:
    about: An hour after this one, by how many hours later it starts.
    members: 1..24

inputs:
  assignments:
    about: The reserve and regulation that each resource holds. An hour without a row has none.
    per: [resource, hour]
    if_absent: no resource holds reserve or regulation
    columns:
      reserve_mw: {about: Synchronized reserve., unit: MW, default: 0 MW}
      regulation_mw: {about: Regulation., unit: MW, default: 0 MW}

rules:
  held_dispatch:
    about: The dispatch that leaves room for the reserve and regulation.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Ancillary service cost
    reading: Reserve needs room above the output, and regulation needs room on both sides.
    formula: min(max(dispatch, low_limit + regulation_mw), high_limit - regulation_mw - reserve_mw)

  free_dispatch:
    about: >
      The dispatch without reserve or regulation. One that is still ramping towards a limit counts as at that limit.
    per: [resource, 5min]
    unit: MW
    source: participation_model, Ancillary service cost
    formula: min(max(dispatch, low_limit), high_limit)

  sloped_cost_given_up:
    about: The area under the sloped curve, between the two dispatches.
    per: [resource, 5min]
    unit: USD/h
    source: participation_model, Ancillary service cost
    formula: sloped_area(held_dispatch, free_dispatch, real_time_mw, real_time_price over point)

  stepped_cost_given_up:
    about: The area under the stepped curve, between the two dispatches and from its first step on.
    per: [resource, 5min]
    unit: USD/h
    source: participation_model, Ancillary service cost
    formula: >
      stepped_area(max(held_dispatch, real_time_start), max(free_dispatch, real_time_start),
                   step_start at real_time_schedule, real_time_price over point)

  cost_given_up_below_curve:
    about: The MW held back below the first step, at that step's price.
    per: [resource, 5min]
    unit: USD/h
    source: participation_model, Ancillary service cost
    formula: >
      lowest_price at real_time_schedule * (min(free_dispatch, real_time_start) - min(held_dispatch, real_time_start))

  cost_given_up:
    about: The offered cost of the MW that are held back, each step at its own price.
    per: [resource, 5min]
    unit: USD/h
    source: participation_model, Ancillary service cost
    reading: Beyond either end of the curve, the price at that end goes on.
    formula: if use_slope then sloped_cost_given_up else stepped_cost_given_up + cost_given_up_below_curve

  real_time_start:
    about: The lower end of the real-time curve's first step.
    per: [resource, hour]
    unit: MW
    source: participation_model, Offer curve
    formula: curve_start at real_time_schedule

  margin_given_up:
    about: What the MW held back would earn over their offered cost, and never less than nothing.
    per: [resource, 5min]
    unit: USD/h
    source: participation_model, Ancillary service cost
    formula: max((free_dispatch - held_dispatch) * rt_lmp - cost_given_up, 0)

  lost_margin:
    about: The energy margin given up to hold reserve or regulation.
    per: [resource, hour]
    unit: USD
    source: participation_model, Ancillary service cost
    reading: >
      The MW held back would earn the real-time price less their offered cost, and in no interval less than nothing. A
      self-scheduled resource gives up nothing.
    formula: >
      if reserve_mw + regulation_mw = 0 or not has_curve at real_time_schedule then 0 USD
      else sum(margin_given_up * duration where not price_taker)

  charged_energy:
    about: The hour's charging.
    per: [resource, hour]
    unit: MWh
    source: participation_model, Inter-temporal cost
    formula: sum(max(-real_time_output, 0) * duration where offered)

  charging_cost:
    about: The hour's charging at the real-time price.
    per: [resource, hour]
    unit: USD
    source: participation_model, Inter-temporal cost
    formula: sum(max(-real_time_output, 0) * duration * rt_lmp where offered)

  charged_today:
    about: The day's charging through this hour.
    per: [resource, hour]
    unit: MWh
    source: participation_model, Inter-temporal cost
    formula: running_total(charged_energy per day)

  charging_cost_today:
    about: What the day's charging has cost through this hour.
    per: [resource, hour]
    unit: USD
    source: participation_model, Inter-temporal cost
    formula: running_total(charging_cost per day)

  cost_of_days_charging:
    about: The mean price of the day's charging through this hour, over the efficiency. It is blank before the first.
    per: [resource, hour]
    unit: USD/MWh
    source: participation_model, Inter-temporal cost
    version_at: end
    formula: >
      if efficiency is blank or charged_today = 0 then blank
      else charging_cost_today / charged_today / efficiency

  inventory_cost:
    about: What a MWh discharged at the end of this hour cost to store.
    per: [resource, hour]
    unit: USD/MWh
    source: participation_model, Inter-temporal cost
    reading: >
      It is the mean cost of what is stored, and blank while nothing with a known cost is. Without a state of charge,
      the day's charging stands in for what is stored.
    formula: >
      if not charge_is_known then cost_of_days_charging
      else if last(costed_energy) = 0 then blank
      else last(stored_cost)

  replacement_cost:
    about: What it would cost to store that MWh again. It is blank in the day's last hour.
    per: [resource, hour]
    unit: USD/MWh
    source: participation_model, Inter-temporal cost
    reading: Later real-time prices are not known, so it is the lowest day-ahead price left in the day, over the efficiency.
    version_at: end
    formula: >
      if efficiency is blank then blank
      else min(da_lmp from interval_end through day) / efficiency

  later_start:
    about: When the later hour starts.
    per: [later_hour, hour]
    source: participation_model, Limited energy cost
    formula: interval_start + number(later_hour) * 1 h

  offered_energy:
    about: The most that the resource could discharge in the hour.
    per: [resource, hour]
    unit: MWh
    source: participation_model, Limited energy cost
    reading: It runs at its economic maximum for as much of the hour as it takes part with an offer.
    formula: sum(max(eco_max_mw, 0) * duration where dispatchable)

  later_hour_is_open:
    about: The later hour is in the same day, and the resource could discharge in it.
    per: [resource, later_hour, hour]
    source: participation_model, Limited energy cost
    formula: date_of(later_start) = day and offered_energy at later_start > 0

  later_price:
    about: The later hour's day-ahead price.
    per: [resource, later_hour, hour]
    unit: USD/MWh
    source: participation_model, Limited energy cost
    formula: da_lmp at later_start

  later_energy:
    about: The most that the resource could discharge in the later hour.
    per: [resource, later_hour, hour]
    unit: MWh
    source: participation_model, Limited energy cost
    formula: offered_energy at later_start

  energy_for_dearer_hours:
    about: What the open hours with a higher price could discharge.
    per: [resource, later_hour, hour]
    unit: MWh
    source: participation_model, Limited energy cost
    formula: running_total(later_energy over later_hour by -later_price where later_hour_is_open) - later_energy

  later_hour_is_served:
    about: Some stored energy is left for the later hour, once the dearer ones have had theirs.
    per: [resource, later_hour, hour]
    source: participation_model, Limited energy cost
    formula: later_hour_is_open and energy_for_dearer_hours < closing_charge

  limited_energy_cost:
    about: What a MWh discharged now could earn later in the day.
    per: [resource, hour]
    unit: USD/MWh
    source: participation_model, Limited energy cost
    reading: >
      It is the day-ahead price of the last later hour that the stored energy could still serve, best hours first. It
      is blank with no such hour, or no state of charge.
    formula: if charge_is_known then min(later_price where later_hour_is_served) else blank

  operationally_limited_cost:
    about: The adder on the cost-based curve.
    per: [resource, hour]
    unit: USD/MWh
    source: participation_model, Operationally limited cost
    version_at: start
    formula: opportunity_adder

checks:
  assignments_within_rating:
    about: Reserve or regulation passes the resource's rating.
    rows_of: assignments
    severity: warning
    source: participation_model, Ancillary service cost
    require: max(reserve_mw, regulation_mw) <= first(capacity_mw over 5min)
    message: reserve_mw is {reserve_mw} and regulation_mw is {regulation_mw}, and the rating is {first(capacity_mw over 5min)}
    help: correct the row, or capacity_mw in resources

  assignments_are_possible:
    about: Reserve or regulation is negative.
    rows_of: assignments
    source: participation_model, Ancillary service cost
    require: min(reserve_mw, regulation_mw) >= 0
    message: reserve_mw is {reserve_mw} and regulation_mw is {regulation_mw}
    help: give the MW held, as a positive number

outputs:
  opportunity_costs:
    about: The margin lost to reserve and regulation, and the cost of stored energy.
    needs: [rt_lmp]
    per: [resource, hour]
    where: offered
    columns:
      resource: resource
      interval_start: interval_start
      lost_margin: lost_margin
      inventory_cost: {formula: inventory_cost, unit: USD/MWh, optional: true}
      replacement_cost: {formula: replacement_cost, optional: true}
      limited_energy_cost: {formula: limited_energy_cost, unit: USD/MWh, optional: true}
      operationally_limited_cost: {formula: operationally_limited_cost, optional: true}

examples:
  - name: Holding reserve or regulation
    at: 2020-07-01 14:00
    given: {eco_min_mw: -15 MW, eco_max_mw: 20 MW}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,2,-15
        R,price,4,0
        R,price,6,0
        R,price,8,10
        R,price,10,20
    cases:
      - name: 5 MW of reserve gives up 20 USD/MWh
        given: {rt_lmp: 30 USD/MWh, reserve_mw: 5 MW}
        expect: {held_dispatch: 15 MW, lost_margin: 100 USD, assignments_are_possible: passes}
      - name: 3 MW of regulation gives up charging worth 1.50 USD/MWh
        given: {rt_lmp: 0.50 USD/MWh, regulation_mw: 3 MW}
        expect: {held_dispatch: -12 MW, lost_margin: 4.50 USD}
      - name: an idle resource gives up nothing
        given: {rt_lmp: 5 USD/MWh, reserve_mw: 5 MW}
        expect: {lost_margin: 0 USD}
      - name: 15 MW of reserve gives up 10 MW at 20 USD/MWh and 5 MW at 22
        given: {rt_lmp: 30 USD/MWh, reserve_mw: 15 MW, capacity_mw: 15 MW}
        expect: {lost_margin: 310 USD, assignments_within_rating: passes}
      - name: with a slope, the last 10 MW cost a mean of 9 USD/MWh
        given: {rt_lmp: 30 USD/MWh, reserve_mw: 10 MW, use_slope: true}
        expect: {lost_margin: 210 USD}
      - name: charging beyond the curve has the first point's price
        given: {rt_lmp: 0.50 USD/MWh, regulation_mw: 4 MW, eco_min_mw: -18 MW}
        expect: {lost_margin: 6 USD}
      - name: nothing is held
        expect: {lost_margin: 0 USD}
      - given: {reserve_mw: -1 MW}
        expect: {assignments_are_possible: fails}

  - name: Stored energy at 80% efficiency
    at: 2020-07-01 00:00
    given:
      efficiency: 80%
      charged_energy: [0 MWh, 10 MWh, 30 MWh, 0 MWh, ...]
      charging_cost: [0 USD, 200 USD, 280 USD, 0 USD, ...]
      da_lmp: {2020-07-01 01:00: 8 USD/MWh, 2020-07-01 23:00: 16 USD/MWh, 2020-07-02 00:00: 1 USD/MWh, otherwise: 40 USD/MWh}
    cases:
      - expect:
          inventory_cost: [blank, 25 USD/MWh, 15 USD/MWh, 15 USD/MWh]
          replacement_cost: [10 USD/MWh, 20 USD/MWh]
      - at: 2020-07-01 23:00
        expect: {replacement_cost: blank}
      - given: {efficiency: blank}
        expect: {replacement_cost: blank}

  - name: Only charging adds to the inventory
    at: 2020-07-01 00:00
    given: {offered: true, real_time_output: [-24 MW, 6 MW, ...], rt_lmp: 15 USD/MWh}
    expect: {charged_energy: 2 MWh, charging_cost: 30 USD}

  - name: At 10 MW, the hours after 20:00 take stored energy at 90, then 70, then 40 USD/MWh
    at: 2020-07-01 20:00
    given:
      charge_is_known: true
      mode: discharge
      eco_max_mw: 10 MW
      da_lmp: [200 USD/MWh, 70 USD/MWh, 90 USD/MWh, 40 USD/MWh, 300 USD/MWh, ...]
    cases:
      - {given: {closing_charge: 10 MWh}, expect: {limited_energy_cost: [90 USD/MWh, 90 USD/MWh, 40 USD/MWh, blank]}}
      - {given: {closing_charge: 11 MWh}, expect: {limited_energy_cost: 70 USD/MWh}}
      - {given: {closing_charge: 99 MWh}, expect: {limited_energy_cost: 40 USD/MWh}}
      - {given: {closing_charge: 0 MWh}, expect: {limited_energy_cost: blank}}
      - name: an hour that offers no discharge takes none
        given: {closing_charge: 99 MWh, eco_max_mw: [10 MW, 10 MW, 10 MW, 0 MW]}
        expect: {limited_energy_cost: 70 USD/MWh}
      - given: {charge_is_known: false, opportunity_adder: 3 USD/MWh}
        expect: {limited_energy_cost: blank, operationally_limited_cost: 3 USD/MWh}

  # Charging again comes after the hour, so 20 USD/MWh is divided by 50%, not by 80%.
  - name: An efficiency that changes inside the hour counts as it is at the end
    period: 2020-07-01
    at: 2020-07-01 00:00
    data:
      resources: |
        resource,node,capacity_mw,efficiency,from
        R,1,5,0.8,
        R,1,5,0.5,2020-07-01 00:30
    given: {da_lmp: 20 USD/MWh}
    expect: {replacement_cost: 40 USD/MWh}
