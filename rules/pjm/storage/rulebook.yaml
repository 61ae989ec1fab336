format: 1

rulebook:
  title: Energy storage charging energy
  about: >
    Sorts a battery's charging into dispatched, non-dispatched and load-serving energy, prices its energy,
    and bills each account the charges that each kind pays. PJM may have amended the manual since the copy at hand.
    That copy has no date. The start, 2019-12-03, is unconfirmed: it is taken to be the day on which PJM's storage model
    began under FERC Order 841.
  source: manual_27
  time_zone: America/New_York
  from: 2019-12-03

imports:
  - pjm/common/documents
  - pjm/common/owners
  - pjm/common/prices
  - pjm/common/rates
  - pjm/common/statement
  - pjm/peaks
