about: >
  PJM's monthly billing statement as CSV. The layout is secondary: it is what a public parser of these bills expects.
  The wording of labels and headings is unconfirmed, so each is also found by its place.
tables: [bill]
date_order: month_first
decimal: point
sectioned:
  account:
    - {label: Customer Account, row: 2}
    - {label: Customer Code, row: 3}
    - {label: Customer ID, row: 4}
  first_day: {label: Billing Period Start Date, row: 6}
  last_day: {label: Billing Period End Date, row: 7}
  cells: {line_item: 1, adjustment_mark: 2, title: 3, adjusted_month: 4, amount: 5}
  sections:
    - {heading: charge}
    - {heading: credit, negate: true}
  closing: [net, paid, due]
