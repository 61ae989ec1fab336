format: 1

rulebook:
  title: Distributed energy resource aggregations
  about: >
    Pays an aggregation for its sites' load reductions and injections, each measured at a single meter, and tracks
    the distribution company's review of registrations. No document at hand gives a start date. February 1, 2022 is
    this rulebook's own choice, and stands for PJM's first filing, which the proposal revises.
  source: der_proposal
  status: proposed
  time_zone: America/New_York
  from: 2022-02-01

imports:
  - pjm/common/documents
  - pjm/common/prices
  - pjm/common/statement

documents:
  der_proposal:
    title: Continuous Model and Participation Criteria
    about: PJM staff's slides. They have no section numbers, so they are cited by their headings.
    date: 2023-07-14
    status: proposed
    sections:
      FERC Response:
        title: Why the first filing had to change
        left_out: It is background, and sets no rule.
      Single Meter Example: Reduction and injection at one meter
      Day-Ahead Energy Offers:
        title: One offer for both
        left_out: Making and clearing offers. The commitment is an input.
      Day Ahead to Real Time Settlement: Revenue with and without deviations
      Single Meter Arrangement Proposed Changes:
        title: How each part is paid and submitted
        left_out: Submitting data through DR Hub and Power Meter.
      Proposed Clarifying Tariff Changes:
        title: The new section 1.4B(n)
        left_out: >
          It points to the tariff's section 3.3A, which is not at hand. Of that, only baselines, events and the net benefits
          test are encoded, from secondary accounts. Make-whole credits and deviation charges are not.
      Current Tariff Language:
        title: The review of a registration, as first filed
        left_out: Criteria iv, vi and vii, whose text the slides omit.
      Participation Criteria: The review of a registration, as revised
