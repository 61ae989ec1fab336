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

  five_peaks:
    title: Gross and net load at PJM's five peaks
    about: These hours set each area's obligation peak load.
    kind: bars
    per: [area, kind, rank, year]
    where: kind = "5cp"
    panels: area
    x: peak_hour
    series: {Gross load: gross_load, Net load: net_load}
