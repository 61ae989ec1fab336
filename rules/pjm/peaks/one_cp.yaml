# A zone's own peak hour, which sets network service peak loads.

parameters:
  one_cp_first_month:
    about: The month on whose first day the search for a zone's peak starts.
    value: 11
    source: btmg_rules, Peak loads

  one_cp_last_month:
    about: The month in which that search ends, in the next year.
    value: 10
    source: btmg_rules, Peak loads

  one_cp_last_day:
    about: The day of that month on which it ends.
    value: 31
    source: btmg_rules, Peak loads

rules:
  peak_year_start:
    about: The first day of the twelve months whose peak sets this year's charges.
    per: [year]
    source: btmg_rules, Peak loads
    formula: date(year - 2, one_cp_first_month, 1)

  peak_year_end:
    about: The last day of the twelve months whose peak sets this year's charges.
    per: [year]
    source: btmg_rules, Peak loads
    formula: date(year - 1, one_cp_last_month, one_cp_last_day)

  one_cp_hour:
    about: The zone's highest hour from November 1 through October 31.
    per: [zone, year]
    source: btmg_rules, Peak loads
    reading: The earlier hour wins a tie. Twelve months with a missing hour have no known peak, which is an error.
    formula: time_of_largest(zone_load from peak_year_start through peak_year_end)

outputs:
  one_cp:
    about: Each zone's peak hour for the year.
    per: [zone, year]
    keys: [zone, year]
    columns:
      zone: zone
      year: year
      interval_start: one_cp_hour
      mw: zone_load at one_cp_hour

examples:
  - name: The peak for 2026 lies from November 2024 through October 2025
    at: 2026
    cases:
      - name: the first hour counts, and the one before does not
        given:
          zone_load: {2024-10-31 23:00: 990 MW, 2024-11-01 00:00: 900 MW, otherwise: 500 MW}
        expect: {one_cp_hour: 2024-11-01 00:00}
      - name: the last hour counts, and the one after does not
        given:
          zone_load: {2025-10-31 23:00: 900 MW, 2025-11-01 00:00: 990 MW, otherwise: 500 MW}
        expect: {one_cp_hour: 2025-10-31 23:00}
      - name: the earlier hour wins a tie
        given:
          zone_load: {2025-01-22 08:00: 900 MW, 2025-06-23 17:00: 900 MW, otherwise: 500 MW}
        expect: {one_cp_hour: 2025-01-22 08:00}
      - name: missing hours leave the peak unknown
        given:
          zone_load: {2025-06-23 17:00: 900 MW}
        expect: {one_cp_hour: missing}
