# The day-ahead commitment.

rules:
  day_ahead_schedule:
    about: The curve that the resource clears on, day-ahead.
    per: [resource, hour]
    source: PJM Energy Storage Participation Model (2019-03-15), mitigation
    formula: if mitigated at schedule "price" then schedule "cost" else schedule "price"

  self_schedule:
    about: The output of a self-scheduled resource.
    per: [resource, hour]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), day-ahead and real-time commitment
    reading: Equal limits give the output. Otherwise the flag lets the resource run at whatever it names.
    formula: if eco_min_mw = eco_max_mw then eco_min_mw else self_schedule_mw

  commitment:
    about: The hour's day-ahead MW.
    per: [resource, hour]
    unit: MW
    source: PJM Energy Storage Participation Model (2019-03-15), table of operating modes
    reading: What the curve clears is held within the limits. A limit beyond the curve's last point is not reached.
    formula: >
      if self_scheduled then self_schedule
      else min(max(curve_mw at market "day_ahead" at day_ahead_schedule at interval_start, eco_min_mw), eco_max_mw)

  committed:
    about: The resource has a day-ahead commitment. Clearing 0 MW is none, and a self-schedule is one.
    per: [resource, hour]
    source: PJM Energy Storage Participation Model (2019-03-15), day-ahead commitment
    formula: self_scheduled or commitment <> 0

outputs:
  commitments:
    about: What each offer clears day-ahead, and on which curve.
    per: [resource, hour]
    where: offered
    columns:
      resource: resource
      interval_start: interval_start
      mw: commitment
      schedule: if self_scheduled then "self" else day_ahead_schedule

examples:
  - name: The table of operating modes, at a price below the curve and one above it
    at: 2020-07-01 00:00
    source: PJM Energy Storage Participation Model (2019-03-15), table of operating modes
    given: {da_lmp: [0.50 USD/MWh, 11 USD/MWh]}
    data:
      offer_points: |
        resource,schedule,price,mw
        R,price,1,-15
        R,price,5,0
        R,price,10,20
        R,cost,0.25,20
    cases:
      - name: discharge
        given: {eco_min_mw: 0 MW, eco_max_mw: 20 MW}
        expect: {commitment: [0 MW, 20 MW], committed: [false, true]}
      - name: continuous
        given: {eco_min_mw: -15 MW, eco_max_mw: 20 MW}
        expect: {commitment: [-15 MW, 20 MW]}
      - name: charge
        given: {eco_min_mw: -15 MW, eco_max_mw: 0 MW}
        expect: {commitment: [-15 MW, 0 MW], committed: [true, false]}
      - name: narrower limits hold the result
        given: {eco_min_mw: -4 MW, eco_max_mw: 6 MW}
        expect: {commitment: [-4 MW, 6 MW]}
      - name: a mitigated resource clears on its cost curve
        given: {eco_min_mw: -15 MW, eco_max_mw: 20 MW, failed_pivotal_test: true}
        expect: {commitment: 20 MW, day_ahead_schedule: cost}

  - name: A self-schedule needs no curve and no price, and is a commitment even at 0 MW
    at: 2020-07-01 00:00
    given: {eco_min_mw: [-7 MW, -7 MW], eco_max_mw: [-7 MW, 7 MW], fixed_gen: [false, true], self_schedule_mw: 0 MW}
    expect: {commitment: [-7 MW, 0 MW], committed: [true, true]}
