format: 1

rulebook:
  title: Distributed energy resource aggregations
  about: >
    Pays an aggregation for its sites' load reductions and injections, each measured at a single meter, and tracks
    the distribution company's review of registrations.
  source: Continuous Model and Participation Criteria (PJM, 2023-07-14)
  status: proposed
  time_zone: America/New_York
  from: 2022-02-01

imports:
  - pjm/common/prices
  - pjm/common/statement
