imports: [pjm/common/places]

inputs:
  rt_lmp:
    about: Real-time locational marginal prices. An hourly price holds for each of its intervals.
    per: [node, 5min]
    other_rows: ignore
    coarser: hold
    columns:
      lmp:
        as: rt_lmp
        about: The full price.
        unit: USD/MWh
      congestion:
        as: rt_congestion
        about: The congestion part of the price.
        unit: USD/MWh
        default: 0 USD/MWh
        empty: error
        if_absent: that part of the price is billed with energy
      loss:
        as: rt_loss
        about: The loss part of the price.
        unit: USD/MWh
        default: 0 USD/MWh
        empty: error
        if_absent: that part of the price is billed with energy

  da_lmp:
    about: Day-ahead locational marginal prices.
    per: [node, hour]
    other_rows: ignore
    columns:
      lmp:
        as: da_lmp
        about: The full price.
        unit: USD/MWh
      congestion:
        as: da_congestion
        about: The congestion part of the price.
        unit: USD/MWh
        default: 0 USD/MWh
        empty: error
        if_absent: that part of the price is billed with energy
      loss:
        as: da_loss
        about: The loss part of the price.
        unit: USD/MWh
        default: 0 USD/MWh
        empty: error
        if_absent: that part of the price is billed with energy
