format: 1

rulebook:
  title: Coincident peak hours
  about: >
    Finds the hours that set a year's transmission and capacity charges. The period is the year that they set
    charges for, so the load comes from the years before it.
  source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14), and PJM Manual 19 by a secondary source
  time_zone: America/New_York
  from: 2006-01-01

imports:
  - pjm/common/zone_load
