charts:
  five_peaks:
    title: PJM's five peaks
    about: The load of all of PJM in each of the five hours.
    kind: bars
    per: [rank, year]
    x: five_cp_hour
    series: {Load: rto_load at five_cp_hour}
