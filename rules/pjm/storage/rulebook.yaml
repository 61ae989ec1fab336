format: 1

rulebook:
  title: Energy storage charging energy
  about: >
    Sorts a battery's charging into dispatched, non-dispatched and load-serving energy, prices its energy,
    and bills the charges that each kind pays. It describes the manual as of its date; PJM may have amended it since.
  source: PJM Manual 27, section 8
  time_zone: America/New_York
  from: 2019-12-03

imports:
  - pjm/common/prices
  - pjm/common/rates
  - pjm/common/statement
  - pjm/peaks
