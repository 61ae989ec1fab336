# Who is billed for an area.

entities:
  account:
    about: The PJM billing account of a load serving entity.
  holding:
    about: One account's part of one area. An area without owners is held whole by its own account.
    of: [area, account]
    otherwise: {account: own_account}

inputs:
  owners:
    about: The accounts that share an area. While it has rows here, they replace its account.
    per: [holding]
    lists: holding
    dated: from
    until: until
    if_absent: each area is billed whole to its own account
    columns:
      share: {about: "The account's share, from 0 to 1.", type: number, decimals: 10, default: 1, empty: error}

rules:
  first_hour:
    about: The first hour of the day in which the area is listed.
    per: [area, day]
    source: The areas table
    formula: first(interval_start over hour)

  day_share:
    about: The account's share of the area's peak loads for the day.
    per: [holding, day]
    source: btmg_rules, Peak loads
    reading: Peak loads are assigned for a whole operating day. It goes to whoever has the area in its first hour.
    formula: sum(share over hour where interval_start = first_hour)

  assigned_share:
    about: How much of the area's peak loads is assigned for the day.
    per: [area, day]
    source: btmg_rules, Peak loads
    formula: sum(day_share)

  held_energy:
    about: The account's part of the day's energy after netting, hour by hour.
    per: [holding, day]
    unit: MWh
    source: btmg_rules, Charges
    formula: if metered_month then sum(share * hourly_net_energy) else blank

  held_gross_energy:
    about: The same before netting.
    per: [holding, day]
    unit: MWh
    source: btmg_rules, Charges
    formula: if metered_month then sum(share * hourly_gross_energy) else blank

checks:
  shares_add_up:
    about: The shares of an area's owners do not add up to 1.
    per: [area]
    source: The owners table
    require: sum(share) = 1
    message: they add up to {sum(share)}
    help: in the owners table, give every owner of the area a row for these dates, and make the shares add up to 1

  day_is_assigned_once:
    about: An area's peak loads for a day would not be billed exactly once.
    per: [area, day]
    source: btmg_rules, Peak loads
    require: assigned_share = 1
    message: the shares in its first hour add up to {assigned_share}
    help: change an area's account or owners on the hour, and make the shares add up to 1

  share_not_negative:
    about: A share of an area is negative.
    rows_of: owners
    source: The owners table
    require: share >= 0
    message: share is {share}
    help: write a quarter as 0.25

examples:
  - name: An area's only account must have all of it
    at: 2019-07-01
    cases:
      - {given: {share: 1}, expect: {shares_add_up: passes, day_is_assigned_once: passes}}
      - {given: {share: 0}, expect: {shares_add_up: fails, day_is_assigned_once: fails, share_not_negative: passes}}
      - {given: {share: -0.5}, expect: {share_not_negative: fails}}

  - name: A change at 06:00 splits the day's energy, and leaves its peak loads with the first account
    at: 2019-07-01
    given: {area_load: 10 MW, hourly_net_load: 8 MW}
    data:
      areas: |
        area,zone
        A,Z
      owners: |
        area,account,share,from,until
        A,OLD,1,,2019-07-01 06:00
        A,NEW,1,2019-07-01 06:00,
    cases:
      - {for: {holding: "A, OLD"}, expect: {day_share: 1, held_energy: 48 MWh, held_gross_energy: 60 MWh}}
      - {for: {holding: "A, NEW"}, expect: {day_share: [0, 1], held_energy: 144 MWh}}

  - name: A month without hourly load bills no energy to any account
    at: 2019-07-01
    given: {metered_month: false}
    expect: {held_energy: blank, held_gross_energy: blank}
