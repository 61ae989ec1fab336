# Capacity: a commitment, sold in an auction, to be available on each day of a delivery year.

entities:
  auction:
    about: A capacity auction, such as the base auction or an incremental one.
  commitment:
    about: One sale of a resource's capacity.
    of: [resource]

inputs:
  capacity_commitments:
    about: The capacity that each resource has sold. Rows that overlap add up.
    per: [commitment]
    lists: commitment
    dated: from
    until: until
    overlaps: count
    if_absent: no resource is paid for capacity
    columns:
      auction: {as: cleared_in, about: The auction in which it cleared., type: auction, default: unnamed}
      from: {as: committed_from, about: Its first day., type: date}
      until: {as: committed_until, about: The first day without it. A delivery year's is June 1., type: date}
      ucap_mw: {about: The unforced capacity that cleared., unit: MW}
      price: {as: capacity_price, about: The price at which it cleared., unit: USD/MW-day}

rules:
  committed_mw:
    about: The unforced capacity that a resource has sold for the day.
    per: [resource, day]
    unit: MW
    source: capacity_market
    formula: sum(ucap_mw)

  capacity_credit:
    about: What a day's commitments earn, each at its own price. Non-performance charges are not included.
    per: [resource, day]
    unit: USD
    source: capacity_market
    reading: A day with any time in service earns a whole day's credit, also when the clocks change.
    formula: sum(ucap_mw * capacity_price) * 1 day

  commitments_in_auction:
    about: How many of a resource's commitments for the day come from one auction.
    per: [resource, auction, day]
    source: The capacity_commitments table
    formula: count(cleared_in = auction)

checks:
  commitment_not_negative:
    about: A capacity commitment has a negative MW or price.
    rows_of: capacity_commitments
    source: The capacity_commitments table
    require: ucap_mw >= 0 and capacity_price >= 0
    message: ucap_mw is {ucap_mw} and price is {capacity_price}
    help: give both as positive numbers; buying a commitment back is not encoded

  commitment_is_given_once:
    about: A resource has several commitments from one auction on the same day. All are paid.
    per: [resource, auction, period]
    severity: warning
    source: The capacity_commitments table
    require: not any(commitments_in_auction > 1)
    message: they overlap from {first(day where commitments_in_auction > 1)}
    help: remove a repeated row, end the earlier one, or name each row's auction

examples:
  - name: 8 MW at 270 from the base auction, and 0.5 MW at 100 from another for one day
    at: 2025-11-01
    period: 2025-11-01..2025-11-04
    for: {resource: A, auction: base}
    data:
      capacity_commitments: |
        resource,auction,from,until,ucap_mw,price
        A,base,2025-06-01,2025-11-04,8,270
        A,third,2025-11-02,2025-11-03,0.5,100
    expect:
      committed_mw: [8 MW, 8.5 MW, 8 MW, 0 MW]
      capacity_credit: [2160 USD, 2210 USD, 2160 USD, 0 USD]
      commitment_is_given_once: passes

  - name: Two rows for one auction
    at: 2025-11-01
    period: 2025-11-01
    for: {resource: A, auction: base}
    data:
      capacity_commitments: |
        resource,auction,from,until,ucap_mw,price
        A,base,2025-06-01,2026-06-01,8,270
        A,base,2025-11-01,2026-06-01,6,270
    expect: {commitment_is_given_once: fails}

  - name: Impossible commitments
    at: 2025-11-01
    given: {ucap_mw: 0 MW, capacity_price: 0 USD/MW-day}
    cases:
      - expect: {commitment_not_negative: passes}
      - {given: {ucap_mw: -0.1 MW}, expect: {commitment_not_negative: fails}}
      - {given: {capacity_price: -0.01 USD/MW-day}, expect: {commitment_not_negative: fails}}
