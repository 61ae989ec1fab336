# The source names these costs without formulas, so each is a reading.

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
    source: PJM Energy Storage Participation Model (2019-03-15), ancillary service opportunity cost
    reading: Reserve needs room above the output, and regulation needs room on both sides.
    formula: min(max(dispatch, low_limit + regulation_mw), high_limit - regulation_mw - reserve_mw)

  marginal_price:
    about: The offer price of the point that the resource is dispatched to.
    per: [resource, 5min]
    unit: USD/MWh
    source: PJM Energy Storage Participation Model (2019-03-15), ancillary service opportunity cost
    formula: >
      (if dispatch > 0 then min(point_price over point where on_curve and point_mw >= dispatch)
       else max(point_price over point where on_curve and point_mw <= dispatch)) at real_time_schedule

  lost_margin:
    about: The energy margin given up to hold reserve or regulation.
    per: [resource, hour]
    unit: USD
    source: PJM Energy Storage Participation Model (2019-03-15), ancillary service opportunity cost
    reading: >
      The MW held back earn the gap between the real-time price and the price of the dispatched point, and never less
      than nothing. A self-scheduled resource gives up nothing.
    formula: >
      sum(max((dispatch - held_dispatch) * duration * (rt_lmp - (marginal_price otherwise rt_lmp)), 0)
          where not price_taker and dispatch <> held_dispatch)

  charged_energy:
    about: The hour's charging.
    per: [resource, hour]
    unit: MWh
    source: PJM Energy Storage Participation Model (2019-03-15), inter-temporal opportunity cost
    formula: sum(max(-real_time_output, 0) * duration where offered)

  charging_cost:
    about: The hour's charging at the real-time price.
    per: [resource, hour]
    unit: USD
    source: PJM Energy Storage Participation Model (2019-03-15), inter-temporal opportunity cost
    formula: sum(max(-real_time_output, 0) * duration * rt_lmp where offered)

  inventory_cost:
    about: What a MWh discharged now cost to store. It is blank before the day's first charging.
    per: [resource, hour]
    unit: USD/MWh
    source: PJM Energy Storage Participation Model (2019-03-15), inter-temporal opportunity cost
    reading: It is the mean price of the day's charging through this hour, over the efficiency.
    formula: >
      if running_total(charged_energy per day) = 0 then blank
      else running_total(charging_cost per day) / running_total(charged_energy per day) / efficiency

  replacement_cost:
    about: What it would cost to store that MWh again. It is blank in the day's last hour.
    per: [resource, hour]
    unit: USD/MWh
    source: PJM Energy Storage Participation Model (2019-03-15), inter-temporal opportunity cost
    reading: Later real-time prices are not known, so it is the lowest day-ahead price left in the day, over the efficiency.
    formula: >
      if efficiency is blank then blank
      else min(da_lmp from interval_end through day) / efficiency

checks:
  assignments_are_possible:
    about: Reserve or regulation is negative.
    rows_of: assignments
    source: PJM Energy Storage Participation Model (2019-03-15), ancillary service opportunity cost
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
      inventory_cost: {formula: inventory_cost, optional: true}
      replacement_cost: {formula: replacement_cost, optional: true}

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
        expect: {marginal_price: 6 USD/MWh, lost_margin: 0 USD}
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

  - name: Output that only a limit forces has no offer price, so it gives up no margin
    at: 2020-07-01 14:00
    given: {dispatch: 5 MW, held_dispatch: 3 MW, price_taker: false, marginal_price: blank, rt_lmp: 30 USD/MWh}
    expect: {lost_margin: 0 USD}
