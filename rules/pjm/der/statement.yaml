# Revenue as amounts, which are negative when the account is paid.

outputs:
  statement:
    rows:
      - about: The committed reduction, sold at the day-ahead price.
        source: der_proposal, Day Ahead to Real Time Settlement
        per: [holding, month]
        labels: {charge: day_ahead_energy, category: reduction, unit: MWh}
        values:
          account: account
          aggregation: aggregation
          quantity: -sum(share * reduction_commitment where is_split) / 1 MWh
          amount: -sum(share * day_ahead_reduction where is_split)

      - about: The rest of the commitment, sold as generation.
        source: der_proposal, Day Ahead to Real Time Settlement
        per: [holding, month]
        labels: {charge: day_ahead_energy, category: injection, unit: MWh}
        values:
          account: account
          aggregation: aggregation
          quantity: -sum(share * (commitment - reduction_commitment) where is_split) / 1 MWh
          amount: -sum(share * (hourly_day_ahead - day_ahead_reduction) where is_split)

      - about: Commitments that do not say how much is reduction.
        source: der_proposal, Day Ahead to Real Time Settlement
        per: [holding, month]
        where: any(not is_split)
        labels: {charge: day_ahead_energy, unit: MWh}
        values:
          account: account
          aggregation: aggregation
          quantity: -sum(share * commitment where not is_split) / 1 MWh
          amount: -sum(share * hourly_day_ahead where not is_split)

      - about: The deviation that is settled as economic load response. The quantity includes what fails the net benefits test.
        source: der_proposal, Day Ahead to Real Time Settlement
        per: [holding, month]
        labels: {charge: real_time_energy, category: reduction, unit: MWh}
        values:
          account: account
          aggregation: aggregation
          quantity: -sum(share * reduction_deviation where is_split) / 1 MWh
          amount: -sum(share * real_time_reduction where is_split)

      - about: The deviation that is settled as generation.
        source: der_proposal, Day Ahead to Real Time Settlement
        per: [holding, month]
        labels: {charge: real_time_energy, category: injection, unit: MWh}
        values:
          account: account
          aggregation: aggregation
          quantity: -sum(share * injection_deviation where is_split) / 1 MWh
          amount: -sum(share * (hourly_real_time - real_time_reduction) where is_split)

      - about: Deviations from commitments that do not say how much is reduction.
        source: der_proposal, Day Ahead to Real Time Settlement
        per: [holding, month]
        where: any(not is_split)
        labels: {charge: real_time_energy, unit: MWh}
        values:
          account: account
          aggregation: aggregation
          quantity: -sum(share * deviation where not is_split) / 1 MWh
          amount: -sum(share * hourly_real_time where not is_split)

  resource_statement:
    columns: {aggregation: aggregation}

examples:
  - name: Two committed hours, of which only the first says how much is reduction
    at: 2023-08-01
    period: 2023-08-01
    data:
      aggregations: |
        aggregation,node,account
        A,1,FIRM
      da_commitments: |
        aggregation,interval_start,mwh,reduction_mwh
        A,2023-08-01 15:00,3,2
        A,2023-08-01 16:00,4,
    given:
      da_lmp: 30 USD/MWh
      rt_lmp: 50 USD/MWh
      reduction: {2023-08-01 15:00: 3 MWh, 2023-08-01 16:00: 1 MWh, otherwise: 0 MWh}
      injection: {2023-08-01 15:00: 3 MWh, otherwise: 0 MWh}
    outputs:
      statement: |
        account,charge,category,quantity,amount
        FIRM,day_ahead_energy,injection,-1,-30
        FIRM,day_ahead_energy,reduction,-2,-60
        FIRM,day_ahead_energy,,-4,-120
        FIRM,real_time_energy,injection,-2,-100
        FIRM,real_time_energy,reduction,-1,-50
        FIRM,real_time_energy,,3,150
      resource_statement: |
        aggregation,quantity,amount
        A,-1,-30
        A,-2,-60
        A,-4,-120
        A,-2,-100
        A,-1,-50
        A,3,150

  - name: Without an unsplit hour, there are only the two categories
    at: 2023-08-01
    period: 2023-08-01
    for: {aggregation: A}
    given: {commitment: 3 MWh, committed_reduction: 2 MWh, reduction: 3 MWh, injection: 3 MWh, da_lmp: 30 USD/MWh, rt_lmp: 50 USD/MWh}
    outputs:
      statement: |
        charge,category,amount
        day_ahead_energy,injection,-720
        day_ahead_energy,reduction,-1440
        real_time_energy,injection,-2400
        real_time_energy,reduction,-1200
      resource_statement: |
        aggregation,amount
        A,-720
        A,-1440
        A,-2400
        A,-1200
      revenue: |
        day_ahead_revenue,real_time_revenue,day_ahead_reduction_revenue,day_ahead_injection_revenue,real_time_reduction_revenue,real_time_injection_revenue
        2160,3600,1440,720,1200,2400
