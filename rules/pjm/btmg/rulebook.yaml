format: 1

rulebook:
  title: Non-retail behind-the-meter generation
  about: >
    Nets a wholesale area's own generation against its load at the peak hours, and prices the charges that this
    reduces. It describes the rules as presented in May 2019; PJM has amended some of them since. It starts in
    2006 because that is the year of the first threshold. The source dates no other rule.
  source: btmg_rules
  time_zone: America/New_York
  from: 2006-01-01

imports:
  - pjm/common/btmg_rules
  - pjm/common/rates
  - pjm/common/statement
  - pjm/peaks
