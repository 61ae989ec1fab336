charts:
  monthly_split:
    title: The split of withdrawals
    about: Wholesale energy is the injections plus losses and stock change. The rest is load.
    kind: bars
    per: [resource, month]
    panels: resource
    x: month
    series: {Withdrawals: withdrawals, Injections: injections, Losses and stock: losses_and_stock, Load: load}

  daily_split:
    title: Withdrawals after the true-up
    about: Each day takes its month's load ratio. All resources are added up.
    kind: stacked
    per: [resource, day]
    x: day
    series:
      Wholesale: (1 - load_ratio) * sum(poi_in_mw * duration)
      Load: load_ratio * sum(poi_in_mw * duration)
