# A zone's own peak hour, which sets network service peak loads.

rules:
  peak_year_start:
    about: The first day of the twelve months whose peak sets this year's charges.
    per: [year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), zonal loads
    formula: date(year - 2, 11, 1)

  peak_year_end:
    about: The last day of the twelve months whose peak sets this year's charges.
    per: [year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), zonal loads
    formula: date(year - 1, 10, 31)

  one_cp_hour:
    about: The zone's highest hour from November 1 through October 31.
    per: [zone, year]
    source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), zonal loads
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
