charts:
  zonal_peak:
    title: Gross and net load at the zone's peak
    about: This hour sets each area's network service peak load.
    kind: bars
    per: [area, kind, rank, year]
    where: is_peak and kind = "1cp"
    panels: area
    x: peak_hour
    series: {Gross load: gross_load, Net load: net_load}

  unit_netting:
    title: What each unit nets at PJM's five peaks
    about: After proration and any reduction.
    kind: bars
    per: [unit, kind, rank, year]
    where: kind = "5cp" and (nets_at_peaks otherwise false) and zone_in_year is not blank and allowed_netting is not blank
    panels: unit
    x: peak_hour at zone_in_year
    series: {Netted: allowed_netting}

  five_peaks:
    title: Gross and net load at PJM's five peaks
    about: These hours set each area's obligation peak load.
    kind: bars
    per: [area, kind, rank, year]
    where: kind = "5cp"
    panels: area
    x: peak_hour
    series: {Gross load: gross_load, Net load: net_load}
