# Which metering points are settled, for which supplier, and what they measured.

entities:
  metering_point: {about: A place where energy is measured or worked out.}
  grid_area: {about: One grid company's network.}
  supplier: {about: An energy supplier.}
  balance_party: {about: A balance responsible party.}
  point_type:
    about: What a metering point measures. E17, E18 and E20 are parents, and the rest are children.
    members: [E17, E18, E20, D01, D05, D06, D07, D08, D09, D10, D11, D12, D14, D15, D19]
  method:
    about: How consumption is settled.
    members: {D01: Flex, E02: Non-profiled}

inputs:
  grid_areas:
    about: The grid areas to settle.
    per: [grid_area]
    columns: {}
  metering_point_periods:
    about: What each metering point is, from one date to another.
    per: [metering_point]
    lists: metering_point
    dated: from_date
    until: to_date
    columns:
      from_date: {type: time, as: point_from}
      to_date: {type: time, as: point_until, optional: true}
      type: {type: point_type, as: type_of_point, if_unknown: blank}
      settlement_method: {type: method, optional: true, if_unknown: blank}
      resolution: {choices: [PT1H, PT15M], as: point_resolution}
      grid_area_code: {type: grid_area, as: home_area}
      from_grid_area_code: {type: grid_area, as: from_area, optional: true}
      to_grid_area_code: {type: grid_area, as: to_area, optional: true}
      parent_metering_point_id: {type: metering_point, as: parent, optional: true, hierarchy: true, if_unknown: blank}
      energy_supplier_id: {type: supplier, as: own_supplier, optional: true}
      balance_responsible_party_id: {type: balance_party, as: own_balance_party, optional: true}
  time_series_points:
    about: The energy of the hour or quarter that starts at each time, by the point's resolution. No row is 0.
    per: [metering_point, 1min]
    sparse: true
    other_rows: ignore
    columns:
      quantity: {unit: kWh, as: reading, decimals: 3, default: 0 kWh}

parameters:
  type_name:
    about: Each type as the results spell it.
    per: [point_type]
    type: text
    source: Energinet DataHub wholesale calculation, metering point types
    values:
      E17: consumption
      E18: production
      E20: exchange
      D01: ve_production
      D05: net_production
      D06: supply_to_grid
      D07: consumption_from_grid
      D08: wholesale_services_information
      D09: own_production
      D10: net_from_grid
      D11: net_to_grid
      D12: total_consumption
      D14: electrical_heating
      D15: net_consumption
      D19: capacity_settlement
  method_name:
    about: Each settlement method as the results spell it.
    per: [method]
    type: text
    source: Energinet DataHub wholesale calculation, settlement methods
    values: {D01: flex, E02: non_profiled}

rules:
  is_run_area:
    about: Whether this run settles the area.
    per: [grid_area]
    source: &points Energinet DataHub wholesale calculation, metering points
    formula: has_row(grid_areas)

  in_scope:
    about: A point is in scope if it lies in one of the run's areas, or measures a flow into or out of one.
    per: [metering_point]
    source: *points
    formula: >
      (is_run_area at home_area or is_run_area at from_area or is_run_area at to_area) otherwise false

  is_parent:
    about: Consumption, production and exchange points in scope stand by themselves.
    per: [metering_point]
    source: *points
    formula: in_scope and ((type_of_point in ("E17", "E18", "E20")) otherwise false)

  is_child:
    about: A point of another type exists only while its parent does.
    per: [metering_point]
    source: *points
    formula: in_scope and ((type_of_point not in ("E17", "E18", "E20") and is_parent at parent) otherwise false)

  is_charged:
    about: Every point that exists can be charged, except an exchange point.
    per: [metering_point]
    source: *points
    formula: is_child or (is_parent and type_of_point <> "E20")

  paying_supplier:
    about: A child has its parent's supplier at each moment.
    per: [metering_point]
    source: *points
    formula: if is_child then own_supplier at parent else own_supplier

  hour_reading:
    about: What an hourly point measured. Its rows at other minutes are ignored.
    per: [metering_point, hour]
    source: &series Energinet DataHub wholesale calculation, time series
    formula: reading at interval_start

  quarter_reading:
    about: What a quarter-hourly point measured.
    per: [metering_point, 15min]
    source: *series
    formula: reading at interval_start

checks:
  type_is_known:
    about: A metering point's type is not one that is settled, so it is left out.
    per: [metering_point, day]
    severity: warning
    source: *points
    require: not any(in_scope and type_of_point is blank over hour)
    message: Its type is neither a parent nor a child.
    help: Correct its type in metering_point_periods.
