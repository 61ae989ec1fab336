format: 1

rulebook:
  title: Wholesale stored energy
  about: >
    Splits the withdrawals of a front-of-meter store that can also serve retail load into wholesale energy and load,
    by the submeter method, and trues up the month. The draft has no date. The rulebook starts with pjm/storage so that
    the two can be compared on the same data.
  source: stored_energy_draft
  status: draft
  time_zone: America/New_York
  from: 2019-12-03

imports:
  - pjm/common/documents
  - pjm/common/prices
  - pjm/common/owners
  - pjm/common/statement

documents:
  stored_energy_draft:
    title: Wholesale Stored Energy, ESR submeter method
    about: Slides of a proposal by PJM, without a date.
    status: draft
    sections:
      Use case: A front-of-meter store with a resilience connection to load
      Draft language: The definition of wholesale stored energy, and its price
      Quantity definitions: Injections, losses and withdrawals
      Summary: Load and wholesale stored energy
      Next steps: {title: Roles, left_out: It only lists questions about who meters and who calculates.}
      Note on meter logic: Separate channels, and logic before sums
      Derivation: {title: Why load is what is left, left_out: "The slides mention other methods, and describe only this one."}
