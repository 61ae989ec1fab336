about: Green Button readings as load, which is the energy delivered to a meter less the energy received from it.
tables: [area_load, site_meters, zone_load]
recognise: [green_button_meter]
parts: direction
columns:
  area: green_button_meter
  site: green_button_meter
  zone: green_button_meter
  interval_start: start
  mw: &load {from: value, unit_from: unit, negate_when: {direction: reverse}}
  meter_mwh: *load
