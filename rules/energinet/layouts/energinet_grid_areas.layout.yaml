about: The grid areas of an Energinet wholesale calculation.
tables: [grid_areas]
recognise: [grid_area_code]
columns:
  grid_area: grid_area_code
