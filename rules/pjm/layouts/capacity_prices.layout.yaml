about: PJM's final zonal capacity prices for each delivery year, as rates of the locational reliability charge.
tables: [rates]
recognise: [dy_start, dy_end, final_zonal_capacity_price_per_mw_day]
columns:
  charge: {value: locational_reliability}
  from: dy_start
  until: {from: dy_end, last_day: true}
  rate: final_zonal_capacity_price_per_mw_day
  unit: {value: USD/MW-day}
