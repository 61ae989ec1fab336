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
