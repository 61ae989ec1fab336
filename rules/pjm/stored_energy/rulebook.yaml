format: 1

rulebook:
  title: Wholesale stored energy
  about: >
    Splits the withdrawals of a front-of-meter store that can also serve retail load into wholesale energy and load,
    by the submeter method, and trues up the month.
  source: Wholesale Stored Energy, ESR submeter method (PJM draft proposal)
  status: draft
  time_zone: America/New_York
  from: 2019-12-03

imports:
  - pjm/common/prices
  - pjm/common/statement
