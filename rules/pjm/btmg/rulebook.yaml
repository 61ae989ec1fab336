format: 1

rulebook:
  title: Non-retail behind-the-meter generation
  about: >
    Nets a wholesale area's own generation against its load at the peak hours, and prices the charges that this
    reduces. It describes the rules as presented in May 2019; PJM has amended some of them since.
  source: Existing Non-Retail BTMG Business Rules (PJM, 2019-05-14)
  time_zone: America/New_York
  from: 2006-01-01

imports:
  - pjm/common/rates
  - pjm/common/statement
  - pjm/peaks
