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
  correction: >
    Only a period of whole calendar years bills capacity by delivery year. A shortfall no longer reduces hourly netting.
    An emergency in RTO covers every zone. Required output defaults to the rating, and output below zero is no error.
    Transmission losses net as a charge, not as the credit. Areas and units are dated, areas are billed to accounts,
    a zone's spellings are one zone, and a rate may end.

imports:
  - pjm/common/btmg_rules
  - pjm/common/rates
  - pjm/common/statement
  - pjm/peaks
