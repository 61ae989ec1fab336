format: 1

rulebook:
  title: Coincident peak hours
  about: >
    Finds the hours that set a year's transmission and capacity charges. The period is the year that they set
    charges for, so the load comes from the years before it. No document dates these methods. The start, 2006-01-01,
    is that of the netting rulebook, which uses them.
  source: btmg_rules, Peak loads; manual_19
  time_zone: America/New_York
  from: 2006-01-01

imports:
  - pjm/common/btmg_rules
  - pjm/common/documents
  - pjm/common/zone_load
