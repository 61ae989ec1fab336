# Synchronized reserve: standing ready to respond within minutes when PJM loses supply.

entities:
  reserve_zone:
    about: An area with its own reserve price. Data Miner's day-ahead feed spells the names out.
    spellings:
      PJM_RTO: [PJM RTO Reserve Zone]
      MAD: [Mid-Atlantic/Dominion Reserve Subzone]

inputs:
  resources:
    columns:
      reserve_zone:
        as: own_reserve_zone
        about: Where its reserve is priced.
        type: reserve_zone
        optional: true
        if_absent: reserve is priced in PJM_RTO

  da_reserve:
    about: Synchronized reserve cleared day-ahead. An hour without a row has none.
    per: [resource, hour]
    if_absent: no resource has day-ahead reserve
    columns:
      mw: {as: da_reserve_mw, about: The cleared reserve., unit: MW, default: 0 MW, empty: error}

  rt_reserve:
    about: Synchronized reserve assigned in real time. An interval without a row has none.
    per: [resource, 5min]
    coarser: hold_if_stated
    if_absent: no resource has real-time reserve, so any day-ahead reserve is bought back
    columns:
      mw:
        as: rt_reserve_mw
        about: The capped assignment, on which PJM settles. It includes what cleared day-ahead.
        unit: MW
        default: 0 MW
        empty: error

  da_reserve_prices:
    about: Day-ahead synchronized reserve prices, for one MW held for an hour.
    per: [reserve_zone, hour]
    other_rows: ignore
    if_absent: no day-ahead reserve can be priced
    columns:
      price: {as: da_reserve_price, about: The clearing price., unit: USD/MWh}

  rt_reserve_prices:
    about: Real-time synchronized reserve prices, for one MW held for an hour. An hourly price holds for each of its intervals.
    per: [reserve_zone, 5min]
    other_rows: ignore
    coarser: hold
    if_absent: no real-time reserve can be priced
    columns:
      price: {as: rt_reserve_price, about: The clearing price., unit: USD/MWh}

  reserve_shortfalls:
    about: How far a resource fell short when its reserve was called. A day without a row has no shortfall.
    per: [resource, day]
    if_absent: no resource fell short of its reserve
    columns:
      mw: {as: shortfall_mw, about: The reserve that was not delivered., unit: MW, default: 0 MW, empty: error}

parameters:
  reserve_clears_day_ahead:
    about: Whether PJM has a day-ahead market for synchronized reserve.
    source: billing_guide
    status: unconfirmed
    versions:
      - {from: 2019-12-03, value: false}
      - from: 2022-10-01
        value: true
        reading: No document at hand gives the date. Data Miner's day-ahead reserve prices are reported to start on it.

rules:
  priced_in:
    about: Where a resource's reserve is priced.
    per: [resource]
    source: The resources table
    formula: own_reserve_zone otherwise reserve_zone "PJM_RTO"

  sync_reserve:
    about: Assigned to synchronized reserve, by a real-time assignment or by the flag in the intervals table.
    base_as: sync_reserve_flag
    per: [resource, 5min]
    source: manual_27, section 8.1
    reading: Reserve that cleared day-ahead but is not assigned in real time is bought back, so it is no service.
    formula: sync_reserve_flag or rt_reserve_mw > 0

  day_ahead_reserve_credit:
    about: What day-ahead reserve earns in an interval. An hour's intervals add up to its MW times its price.
    per: [resource, 5min]
    unit: USD
    source: billing_guide
    reading: Like an energy schedule, it counts only while the resource is in service.
    formula: if da_reserve_mw = 0 then 0 else da_reserve_mw * duration * da_reserve_price at priced_in

  balancing_reserve_mw:
    about: The reserve assigned in real time beyond what cleared day-ahead. Below zero, it is bought back.
    per: [resource, 5min]
    unit: MW
    source: billing_guide
    formula: rt_reserve_mw - da_reserve_mw

  balancing_reserve_credit:
    about: What the difference from the day-ahead reserve earns in an interval. Lost opportunity is not included.
    per: [resource, 5min]
    unit: USD
    source: billing_guide
    formula: if balancing_reserve_mw = 0 then 0 else balancing_reserve_mw * duration * rt_reserve_price at priced_in

  undelivered_reserve_mw:
    about: The part of an interval's assignment that the day's shortfall takes back.
    per: [resource, 5min]
    unit: MW
    source: billing_guide
    formula: min(shortfall_mw, rt_reserve_mw)

  reserve_shortfall:
    about: What a shortfall costs in each assigned interval of its day. No refund for earlier days is included.
    per: [resource, 5min]
    unit: USD
    source: billing_guide
    formula: if undelivered_reserve_mw = 0 then 0 else undelivered_reserve_mw * duration * rt_reserve_price at priced_in

checks:
  da_reserve_not_negative:
    about: Day-ahead reserve is negative.
    rows_of: da_reserve
    source: The da_reserve table
    require: da_reserve_mw >= 0
    message: mw is {da_reserve_mw}
    help: give reserve as a positive number, also while charging

  rt_reserve_not_negative:
    about: Real-time reserve is negative.
    rows_of: rt_reserve
    source: The rt_reserve table
    require: rt_reserve_mw >= 0
    message: mw is {rt_reserve_mw}
    help: give the capped assignment as a positive number, and not its difference from day-ahead

  shortfall_not_negative:
    about: A reserve shortfall is negative.
    rows_of: reserve_shortfalls
    source: The reserve_shortfalls table
    require: shortfall_mw >= 0
    message: mw is {shortfall_mw}
    help: give the undelivered MW as a positive number

  da_reserve_has_a_market:
    about: A resource has day-ahead reserve before PJM had a market for it.
    rows_of: da_reserve
    source: billing_guide
    require: da_reserve_mw = 0 or reserve_clears_day_ahead
    message: mw is {da_reserve_mw}
    help: give it in rt_reserve, or correct the date in the parameter reserve_clears_day_ahead

  da_reserve_is_priced:
    about: Day-ahead reserve has no price.
    per: [resource, 5min]
    source: The da_reserve_prices table
    require: not given(da_reserve) or day_ahead_reserve_credit is not blank
    message: "{da_reserve_mw} cleared in {priced_in}"
    help: add the hour and the reserve zone to da_reserve_prices, from Data Miner's da_reserve_market_results

  rt_reserve_is_priced:
    about: Reserve is to be settled in real time in an interval that has no price.
    per: [resource, 5min]
    source: The rt_reserve_prices table
    require: balancing_reserve_credit is not blank and reserve_shortfall is not blank
    message: "{rt_reserve_mw} is assigned in {priced_in}, and {da_reserve_mw} cleared day-ahead"
    help: add the interval and the reserve zone to rt_reserve_prices, from Data Miner's reserve_market_results

  shortfall_has_an_assignment:
    about: A resource has a shortfall on a day without real-time reserve, so nothing is charged for it.
    per: [resource, day]
    severity: warning
    source: The reserve_shortfalls table
    require: shortfall_mw = 0 or any(rt_reserve_mw > 0)
    message: the shortfall is {shortfall_mw}
    help: check its date, or add the day's assignments to rt_reserve

examples:
  - name: 6 MW day-ahead at 4, and 6, 9 and 0 MW in real time at 12
    at: 2025-07-01 03:00
    given: {da_reserve_mw: 6 MW, da_reserve_price: 4 USD/MWh, rt_reserve_mw: [6 MW, 9 MW, 0 MW], rt_reserve_price: 12 USD/MWh}
    cases:
      - expect:
          day_ahead_reserve_credit: 2 USD
          balancing_reserve_credit: [0 USD, 3 USD, -6 USD]
          reserve_shortfall: [0 USD, 0 USD, 0 USD]
          sync_reserve: [true, true, false]
      - name: a shortfall of 7 MW takes back at most the assignment
        given: {shortfall_mw: 7 MW}
        expect: {reserve_shortfall: [6 USD, 7 USD, 0 USD]}

  - name: Without an assignment nothing needs a price, and the flag is the one given
    at: 2025-07-01 03:00
    given: {sync_reserve_flag: [false, true], da_reserve_price: blank, rt_reserve_price: blank}
    expect:
      day_ahead_reserve_credit: 0 USD
      balancing_reserve_credit: 0 USD
      reserve_shortfall: 0 USD
      sync_reserve: [false, true]
      da_reserve_is_priced: passes
      rt_reserve_is_priced: passes
      shortfall_has_an_assignment: passes

  - name: Reserve is priced in the resource's own reserve zone, or else in PJM_RTO
    at: 2025-07-01 03:00
    for: {reserve_zone: [PJM_RTO, MAD]}
    given: {rt_reserve_mw: 1 MW, rt_reserve_price: {PJM_RTO: 12 USD/MWh, MAD: 24 USD/MWh}}
    cases:
      - {given: {own_reserve_zone: MAD}, expect: {balancing_reserve_credit: 2 USD}}
      - {given: {own_reserve_zone: blank}, expect: {balancing_reserve_credit: 1 USD}}

  - name: Reserve without a price
    at: 2025-07-01 03:00
    for: {resource: A}
    data:
      da_reserve: |
        resource,interval_start,mw
        A,2025-07-01 03:00,6
    given: {da_reserve_price: blank, rt_reserve_price: blank, rt_reserve_mw: [6 MW, 7 MW]}
    cases:
      - expect: {da_reserve_is_priced: fails, rt_reserve_is_priced: [passes, fails]}
      - given: {da_reserve_price: 4 USD/MWh, shortfall_mw: 1 MW}
        expect: {da_reserve_is_priced: passes, rt_reserve_is_priced: fails}

  - name: The day-ahead market starts on 2022-10-01
    at: 2022-09-30 23:00
    cases:
      - {given: {da_reserve_mw: 1 MW}, expect: {da_reserve_has_a_market: [fails, passes]}}
      - {given: {da_reserve_mw: 0 MW}, expect: {da_reserve_has_a_market: passes}}

  - name: Impossible reserve
    at: 2025-07-01
    cases:
      - expect: {da_reserve_not_negative: passes, rt_reserve_not_negative: passes, shortfall_not_negative: passes}
      - given: {da_reserve_mw: -0.1 MW, rt_reserve_mw: -0.1 MW, shortfall_mw: -0.1 MW}
        expect: {da_reserve_not_negative: fails, rt_reserve_not_negative: fails, shortfall_not_negative: fails}
      - given: {shortfall_mw: 1 MW}
        expect: {shortfall_has_an_assignment: fails}
      - given: {shortfall_mw: 1 MW, rt_reserve_mw: [0.1 MW, 0 MW, ...]}
        expect: {shortfall_has_an_assignment: passes, sync_reserve: true}
