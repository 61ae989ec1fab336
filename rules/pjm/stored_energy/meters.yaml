# The meter logic, which is applied to each interval before anything is summed.

entities:
  resource:
    about: An energy storage resource with a resilience connection to load.

inputs:
  resources:
    about: The resources to settle. One that changes has a row for each state.
    per: [resource]
    lists: resource
    dated: from
    until: until
    columns:
      node: {about: Where the resource is priced.}
      account: {as: own_account, about: "Who is billed, unless it has owners.", type: account, if_empty: resource}
      aggregate_node:
        about: Where its load is priced.
        type: node
        optional: true
        if_absent: load is priced at the resource's own node
      lse:
        about: The load serving entity that buys its load.
        optional: true
        if_absent: load is billed to the resource's own account

  meters:
    about: The two channels of the meter at the point of interconnection, and of the store's submeter.
    per: [resource, 5min]
    if_rolled_up: >
      the draft applies its meter logic before any rolling up. Here, if the site injects at all in an interval, all of the
      store's output in it counts as injected. So injections may be too high, and load too low
    columns:
      poi_in_mw: {about: Taken from the grid., unit: MW}
      poi_out_mw: {about: Sent to the grid., unit: MW}
      esr_in_mw: {about: Charging the store., unit: MW}
      esr_out_mw: {about: Produced by the store., unit: MW}
      connection_open: {about: The resilience connection to load is open., type: flag, default: false}

parameters:
  injections_need_open_connection:
    about: Test injections by the resilience connection being open, instead of by the interconnection injecting.
    source: stored_energy_draft, Quantity definitions
    reading: The first slide offers this as an alternative and the final summary leaves it out, so it is off.
    versions:
      - {from: 2019-12-03, value: false}

  losses_pause_while_open:
    about: Stop the sum of losses and stock change while the resilience connection is open.
    source: stored_energy_draft, Quantity definitions
    reading: The first slide says that the sum should stop and the final summary does not, so it is off.
    versions:
      - {from: 2019-12-03, value: false}

  most_output_per_export:
    about: How many times what leaves the site the store may produce, before a warning.
    source: stored_energy_draft, Quantity definitions
    reading: The draft sets no such limit. This one changes no amount.
    value: 2

rules:
  injecting:
    about: The store's output in this interval counts as injected, when the withdrawals are split.
    per: [resource, 5min]
    source: stored_energy_draft, Note on meter logic
    reading: However little leaves the site, the whole of the store's output counts. That is the draft's logic.
    formula: if injections_need_open_connection then connection_open else poi_out_mw > 0

  output_sold:
    about: The store's output that left the site, which is what the market pays for.
    per: [resource, 5min]
    unit: MW
    source: stored_energy_draft, Draft language
    reading: The draft uses the submeter only to split the withdrawals. What is used on the site is not sold.
    formula: if injecting then min(esr_out_mw, poi_out_mw) else 0

  withdrawals:
    about: All the energy taken from the grid.
    per: [resource, month]
    if_cut: part
    unit: MWh
    source: stored_energy_draft, Summary
    formula: sum(poi_in_mw * duration)

  injections:
    about: What the store produced while the interconnection was injecting.
    per: [resource, month]
    if_cut: part
    unit: MWh
    source: stored_energy_draft, Summary
    formula: sum(esr_out_mw * duration where injecting)

  losses_and_stock:
    about: What went into the store and did not come out. A fall in stock nets against losses.
    per: [resource, month]
    if_cut: part
    unit: MWh
    source: stored_energy_draft, Summary
    formula: sum((esr_in_mw - esr_out_mw) * duration where not (losses_pause_while_open and connection_open))

checks:
  channels_not_negative:
    about: A meter channel is negative.
    rows_of: meters
    source: stored_energy_draft, Note on meter logic
    require: min(poi_in_mw, poi_out_mw, esr_in_mw, esr_out_mw) >= 0
    message: poi_in_mw is {poi_in_mw}, poi_out_mw {poi_out_mw}, esr_in_mw {esr_in_mw} and esr_out_mw {esr_out_mw}
    help: each direction has a channel of its own; do not net them

  output_leaves_the_site:
    about: A store's output counts as injected, although far less leaves the site.
    rows_of: meters
    severity: warning
    source: stored_energy_draft, Quantity definitions
    require: not injecting or esr_out_mw <= most_output_per_export * poi_out_mw
    message: esr_out_mw is {esr_out_mw} and poi_out_mw is {poi_out_mw}
    help: the withdrawals are split as the draft says, so energy that served load counts as wholesale; check the meters

examples:
  - name: Output far above what leaves the site is suspicious
    at: 2020-07-01 00:00
    given: {poi_out_mw: [1 MW, 1 MW, 0 MW], esr_out_mw: [2 MW, 2.001 MW, 5 MW]}
    expect: {output_leaves_the_site: [passes, fails, passes]}

  - name: Only output while the interconnection injects is an injection
    at: 2020-07-01 00:00
    given:
      poi_out_mw: [0.001 MW, 0 MW, ...]
      esr_out_mw: [12 MW, 24 MW, 0 MW, ...]
      esr_in_mw: [0 MW, 0 MW, 60 MW, 0 MW, ...]
      connection_open: [false, true, false, ...]
    cases:
      - expect: {injections: 1 MWh, losses_and_stock: 2 MWh}
      - name: or, if so chosen, while the connection is open
        given: {injections_need_open_connection: true}
        expect: {injections: 2 MWh}
      - name: and losses can pause while it is open
        given: {losses_pause_while_open: true}
        expect: {losses_and_stock: 4 MWh}

  - name: Only what the store produced, and what left the site, is sold
    at: 2020-07-01 00:00
    given: {esr_out_mw: [10 MW, 4 MW, 10 MW], poi_out_mw: [6 MW, 6 MW, 0 MW]}
    expect: {output_sold: [6 MW, 4 MW, 0 MW]}

  - name: A channel is never negative
    at: 2020-07-01 00:00
    given: {poi_in_mw: [0 MW, -0.001 MW], poi_out_mw: 0 MW, esr_in_mw: 0 MW, esr_out_mw: 0 MW}
    expect: {channels_not_negative: [passes, fails]}
