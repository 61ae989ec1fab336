format: 1

rulebook:
  title: Storage offers in the energy market
  about: >
    Checks a storage resource's offers and clears them as a price taker, with no optimisation of its state of charge.
    It describes the participation model as presented in March 2019; PJM may have amended it since.
  source: PJM Energy Storage Participation Model (2019-03-15)
  time_zone: America/New_York
  from: 2019-12-03

imports:
  - pjm/common/prices
