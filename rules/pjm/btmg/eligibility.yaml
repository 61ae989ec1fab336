# Which units, and how much of their output, may net.

rules:
  standing:
    about: Whether a unit may net, or else the first reason why not.
    per: [unit]
    type: text
    source: btmg_rules, Definition; btmg_rules, Netting
    table:
      when: [retail, market_resource, uses_transmission, uses_distribution and not has_consent, has_nits]
      rows:
        - [true, any, any, any, any, it is retail generation]
        - [false, true, any, any, any, it is a demand or energy-only resource]
        - [false, false, true, any, any, it uses the transmission system]
        - [false, false, false, true, any, it uses distribution facilities without consent]
        - [false, false, false, false, false, its area has no network service agreement]
        - [false, false, false, false, true, eligible]

  eligible:
    about: The unit is non-retail behind-the-meter generation of a network customer.
    per: [unit]
    source: btmg_rules, Definition; btmg_rules, Netting
    formula: standing = "eligible"

  eligible_capacity:
    about: The rating, less any part that is a capacity resource.
    per: [unit]
    unit: MW
    source: btmg_rules, Definition
    formula: capacity_mw - capacity_resource_mw

  operating_output:
    about: The output that counts as behind the meter.
    per: [unit, hour]
    unit: MW
    source: btmg_rules, Definition; btmg_rules, Appendix
    reading: >
      Sold output comes off first. Where part of the unit is a capacity resource, what is left counts only up to
      the rest of the rating, so output that is both designated and sold is not taken off twice. Output below zero
      is station service, and nets nothing.
    formula: >
      if capacity_resource_mw = 0 then max(unit_output - sold_mw, 0)
      else min(max(unit_output - sold_mw, 0), eligible_capacity)

checks:
  unit_is_eligible:
    about: A unit does not net.
    rows_of: units
    severity: warning
    source: btmg_rules, Definition; btmg_rules, Netting
    require: eligible
    message: "{standing}"
    help: check the unit's facts in the units and areas tables

examples:
  - name: Who may net
    at: 2019
    cases:
      - expect: {eligible: true, unit_is_eligible: passes}
      - given: {retail: true}
        expect: {standing: it is retail generation, unit_is_eligible: fails}
      - given: {market_resource: true}
        expect: {standing: it is a demand or energy-only resource}
      - given: {uses_transmission: true}
        expect: {standing: it uses the transmission system}
      - given: {uses_distribution: true}
        expect: {standing: it uses distribution facilities without consent}
      - given: {uses_distribution: true, has_consent: true}
        expect: {eligible: true}
      - given: {has_nits: false}
        expect: {standing: its area has no network service agreement}

  - name: Sold output and a capacity resource do not net
    at: 2019-07-01 12:00
    given: {capacity_mw: 50 MW, unit_output: 45 MW}
    cases:
      - given: {sold_mw: 10 MW}
        expect: {operating_output: 35 MW}
      - given: {capacity_resource_mw: 20 MW}
        expect: {operating_output: 30 MW}
      - given: {capacity_resource_mw: 20 MW, sold_mw: 20 MW}
        expect: {operating_output: 25 MW}
      - name: nor does station service, which is no error
        given: {unit_output: -0.2 MW}
        expect: {operating_output: 0 MW, output_is_possible: passes}
