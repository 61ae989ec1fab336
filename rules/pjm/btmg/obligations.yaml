# Who must meter and report what. A unit that changes during a year is taken as it stands at the end.

entities:
  duty:
    about: A metering or reporting duty.
    members:
      - metering
      - ems_model
      - shared_meter
      - netting_information
      - scheduled_outages
      - emergency_output
      - load_forecast
      - load_dump_impact
      - planning_data
      - modeling_form

parameters:
  metering_size:
    about: The rating from which a unit must be metered.
    versions:
      - from: 2006-01-01
        value: 10 MW
        source: btmg_rules, Metering

  duty_text:
    about: What each duty asks for.
    per: [duty]
    type: text
    source: btmg_rules, Metering; btmg_rules, Reporting
    values:
      metering: have revenue-quality metering and telemetry
      ems_model: have the unit modeled in PJM's energy management system
      shared_meter: may meter the site's small units as one, if PJM asks for metering
      netting_information: report what is needed to work out the netting credit
      scheduled_outages: report scheduled outages beforehand
      emergency_output: report output during emergencies
      load_forecast: report load and generation for the load forecast, unless the distribution company does
      load_dump_impact: report each year how the unit bears on a manual load dump or other emergency
      planning_data: report load and generation for planning
      modeling_form: submit the modeling information form as an eDART network model request

lists:
  role:
    about: Whose duty each is.
    of: duty
    source: btmg_rules, Reporting
    reading: The source does not say who provides metering, so that is put with the network customer.
    groups:
      network_customer: [metering, ems_model, shared_meter, netting_information, scheduled_outages, emergency_output, load_forecast]
      transmission_owner: [load_dump_impact, planning_data, modeling_form]

  only_if_metered:
    about: The duties that come with required metering.
    of: duty
    source: btmg_rules, Metering; btmg_rules, Reporting
    members: [metering, ems_model, load_forecast, planning_data, modeling_form]

rules:
  is_small:
    about: The unit is below the size at which metering is always required.
    per: [unit, year]
    version_at: end
    source: btmg_rules, Metering
    formula: capacity_mw < metering_size

  must_be_metered:
    about: The unit needs metering and telemetry, by its size or at PJM's request.
    per: [unit, year]
    version_at: end
    source: btmg_rules, Metering
    formula: not is_small or metering_requested

  small_capacity:
    about: The combined rating of a site's small units.
    per: [site, year]
    version_at: end
    unit: MW
    source: btmg_rules, Metering
    formula: sum(capacity_mw where is_small)

  may_share_meter:
    about: The unit is one of several small ones that together pass the size at one site.
    per: [unit, year]
    version_at: end
    source: btmg_rules, Metering
    formula: is_small and site is not blank and small_capacity > metering_size

  has_duty:
    about: The duty applies to the unit.
    per: [unit, duty, year]
    version_at: end
    source: btmg_rules, Metering; btmg_rules, Reporting
    reading: Metering is asked of all behind-the-meter generation, and reporting only of the non-retail kind.
    table:
      when: [duty, only_if_metered]
      rows:
        - [shared_meter, any, may_share_meter]
        - [metering or ems_model, any, must_be_metered]
        - [<> shared_meter and <> metering and <> ems_model, true, must_be_metered and not retail]
        - [<> shared_meter and <> metering and <> ems_model, false, not retail]

checks:
  unit_is_metered:
    about: A unit that must be metered lacks metering and telemetry, or is not in PJM's model.
    per: [unit, year]
    version_at: end
    severity: warning
    source: btmg_rules, Metering
    require: not must_be_metered or (has_metering otherwise true) and (in_ems_model otherwise true)
    message: it is rated {capacity_mw}; has_metering is {has_metering} and in_ems_model is {in_ems_model}
    help: install revenue-quality metering and telemetry, and have the unit modeled

outputs:
  obligations:
    about: The metering and reporting duties that each unit brings.
    per: [unit, duty, year]
    where: has_duty
    version_at: end
    keys: [area, unit, year, role, duty]
    columns:
      area: area
      unit: unit
      year: year
      role: role
      duty: duty
      description: duty_text

examples:
  - name: Metering is required from 10 MW, or on request
    at: 2019
    cases:
      - for: {duty: metering}
        given: {capacity_mw: 10 MW, has_metering: false}
        expect: {has_duty: true, unit_is_metered: fails, duty_text: have revenue-quality metering and telemetry}
      - for: {duty: ems_model}
        given: {capacity_mw: 9.999 MW, has_metering: false}
        expect: {has_duty: false, unit_is_metered: passes}
      - for: {duty: planning_data}
        given: {capacity_mw: 2 MW, metering_requested: true}
        expect: {has_duty: true, role: transmission_owner}
      - for: {duty: planning_data}
        given: {capacity_mw: 2 MW}
        expect: {has_duty: false}
      - for: {duty: emergency_output}
        given: {capacity_mw: 2 MW}
        expect: {has_duty: true, role: network_customer}

  - name: Small units may share a meter once they pass 10 MW at one site
    at: 2019
    for: {unit: [FIRST, SECOND], duty: shared_meter}
    cases:
      - {given: {capacity_mw: {FIRST: 5 MW, SECOND: 5 MW}}, expect: {has_duty: false}}
      - {given: {capacity_mw: {FIRST: 5 MW, SECOND: 5.001 MW}}, expect: {has_duty: true}}

  - name: Metering is taken to be in place unless the units table says that it is not
    at: 2019
    given: {capacity_mw: 10 MW}
    cases:
      - {expect: {unit_is_metered: passes}}
      - {given: {in_ems_model: false}, expect: {unit_is_metered: fails}}
