# Who is billed for an aggregation.

entities:
  account:
    about: A PJM billing account.
  holding:
    about: One account's part of one aggregation. An aggregation without owners is held whole by its own account.
    of: [aggregation, account]
    otherwise: {account: own_account}

inputs:
  owners:
    about: The joint owners of an aggregation. While it has rows here, they replace its account.
    per: [holding]
    lists: holding
    dated: from
    until: until
    if_absent: each aggregation is billed whole to its own account
    columns:
      share: {about: "The account's share, from 0 to 1.", type: number, decimals: 10, default: 1, empty: error}

checks:
  shares_add_up:
    about: The shares of an aggregation's owners do not add up to 1.
    per: [aggregation]
    source: The owners table
    require: sum(share) = 1
    message: they add up to {sum(share)}
    help: in the owners table, give every owner of the aggregation a row for these dates, and make the shares add up to 1

  share_not_negative:
    about: An owner's share is negative.
    rows_of: owners
    source: The owners table
    require: share >= 0
    message: share is {share}
    help: write a quarter as 0.25 or 25%

examples:
  - name: A sole owner holds all of an aggregation
    at: 2025-01-01
    cases:
      - {given: {share: 1}, expect: {shares_add_up: passes}}
      - {given: {share: 0}, expect: {shares_add_up: fails, share_not_negative: passes}}
      - {given: {share: -0.1}, expect: {share_not_negative: fails}}
