about: Green Button readings as output, which is the energy received from a meter less the energy delivered to it.
tables: [intervals, meters, unit_output]
recognise: [green_button_meter]
parts: direction
columns:
  resource: green_button_meter
  unit: green_button_meter
  interval_start: start
  mw: {from: value, unit_from: unit, negate_when: {direction: [forward, net]}}
