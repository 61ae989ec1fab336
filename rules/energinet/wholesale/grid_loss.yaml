# Grid loss is what enters an area and is not measured as consumed. Two points in each area are charged for it.

entities:
  neighbour: {about: The grid area on the other side of an exchange point., same_as: grid_area}
  balance_group:
    about: The production, flex or non-profiled points of one area, supplier and balance party. They are rounded together.
    of: [grid_area, supplier, balance_party, point_type, method]
    found_in: metering_point
    where: is_production or is_consumption
    by:
      grid_area: home_area
      supplier: own_supplier
      balance_party: own_balance_party
      point_type: type_of_point
      method: if is_consumption then settlement_method else blank

inputs:
  grid_loss_metering_points:
    about: The points that stand for grid loss (E17) and system correction (E18). Their readings are ignored.
    per: [metering_point]
    other_rows: ignore
    columns: {}

rules:
  is_loss_point:
    about: Whether the point stands for its area's grid loss or system correction.
    per: [metering_point]
    source: &loss Energinet DataHub wholesale calculation, grid loss
    formula: has_row(grid_loss_metering_points)

  is_production:
    per: [metering_point]
    source: *loss
    formula: is_parent and type_of_point = "E18"

  is_consumption:
    about: Only flex and non-profiled consumption counts in the balance.
    per: [metering_point]
    source: *loss
    formula: is_parent and type_of_point = "E17" and settlement_method is not blank

  is_exchange:
    per: [metering_point]
    source: *loss
    formula: is_parent and type_of_point = "E20"

  read_hourly:
    about: A grid loss point is read neither hourly nor quarterly, since its readings are ignored.
    per: [metering_point]
    source: *loss
    formula: point_resolution = "PT1H" and not is_loss_point

  read_quarterly:
    per: [metering_point]
    source: *loss
    formula: point_resolution = "PT15M" and not is_loss_point

  hour_power:
    about: An hourly reading as a steady flow, so that it splits into four exact quarters.
    per: [metering_point, hour]
    source: *loss
    formula: hour_reading / duration

  quarter_energy:
    about: A point's measured energy in each quarter.
    per: [metering_point, 15min]
    source: *loss
    formula: if read_hourly then hour_power * duration else if read_quarterly then quarter_reading else 0

  quarter:
    about: The quarter's number in its hour, from 1 to 4.
    per: [15min]
    source: *loss
    formula: minute_of(interval_start) / 15 + 1

  group_hour_power:
    per: [balance_group, hour]
    source: *loss
    formula: sum(hour_power where read_hourly)

  group_energy:
    about: The group's energy in each quarter, before rounding.
    per: [balance_group, 15min]
    source: *loss
    formula: group_hour_power * duration + sum(quarter_reading where read_quarterly)

  rounded_group_energy:
    about: Rounded so that four equal quarters add up to their hour. Each takes what the earlier ones would leave over.
    per: [balance_group, 15min]
    source: *loss
    formula: round(quarter * group_energy to 0.001 kWh) - round((quarter - 1) * group_energy to 0.001 kWh)

  net_import:
    about: What flows in from a neighbour, less what flows out to it. The area in which the point lies plays no part.
    per: [grid_area, neighbour, 15min]
    source: *loss
    formula: >
      sum(quarter_energy where is_exchange by to_area, neighbour(from_area))
      - sum(quarter_energy where is_exchange by from_area, neighbour(to_area))

  rounded_net_import:
    per: [grid_area, neighbour, 15min]
    source: *loss
    formula: round(quarter * net_import to 0.001 kWh) - round((quarter - 1) * net_import to 0.001 kWh)

  grid_loss:
    about: Exchange and production, less consumption.
    per: [grid_area, 15min]
    source: *loss
    formula: >
      sum(rounded_net_import)
      + sum(rounded_group_energy where point_type = "E18")
      - sum(rounded_group_energy where point_type = "E17")

  positive_grid_loss:
    about: The loss of the quarters that have one.
    per: [grid_area, hour]
    source: *loss
    formula: sum(max(grid_loss, 0))

  negative_grid_loss:
    about: The gain of the quarters that have one. It is called system correction.
    per: [grid_area, hour]
    source: *loss
    formula: sum(max(-grid_loss, 0))

  energy:
    about: What a point is charged for. That is its readings, or for a grid loss point, its area's loss.
    per: [metering_point, hour]
    source: *loss
    formula: >
      if not is_charged then 0
      else if read_hourly then hour_reading
      else if read_quarterly then sum(quarter_reading)
      else if type_of_point = "E17" then positive_grid_loss at home_area
      else if type_of_point = "E18" then negative_grid_loss at home_area
      else 0

checks:
  area_has_loss_points:
    about: A grid area lacks its grid loss point or its system correction point.
    per: [grid_area, hour]
    source: *loss
    require: >
      not is_run_area or (
        any(is_loss_point and is_parent and type_of_point = "E17" by home_area)
        and any(is_loss_point and is_production by home_area))
    message: Its grid loss cannot be charged to anyone.
    help: List an E17 and an E18 point of the area in grid_loss_metering_points, with periods that cover the run.

  exchange_has_two_sides:
    about: An exchange point names only one of its two grid areas.
    per: [metering_point, day]
    source: *loss
    require: all((from_area is blank) = (to_area is blank) where is_exchange over hour)
    message: Its flow has no neighbour to be counted against.
    help: Fill in from_grid_area_code and to_grid_area_code.

  results_are_quarterly:
    about: Grid loss is worked out by the quarter hour, which the operator does only from February 2023.
    per: [period]
    severity: warning
    source: *loss
    require: date_of(interval_start) >= 2023-02-01
    message: The amounts of the grid loss points may differ from those that it published.
