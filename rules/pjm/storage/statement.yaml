# The statement: energy by part of the price, then each charge that a kind of energy pays.

outputs:
  statement:
    rows:
      - about: The day-ahead amount, less its congestion and loss parts.
        source: two_settlements; line_items
        per: [holding, month]
        labels: {charge: day_ahead_energy, line_item: 1200, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(scheduled_share) / 1 MWh
          amount: day_ahead_cost - day_ahead_congestion - day_ahead_loss

      - about: The congestion part of the day-ahead amount.
        source: two_settlements; line_items
        per: [holding, month]
        labels: {charge: day_ahead_congestion, line_item: 1210, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(scheduled_share) / 1 MWh
          amount: day_ahead_congestion

      - about: The loss part of the day-ahead amount.
        source: two_settlements; line_items
        per: [holding, month]
        labels: {charge: day_ahead_loss, line_item: 1220, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(scheduled_share) / 1 MWh
          amount: day_ahead_loss

      - about: The balancing amount, less its congestion and loss parts.
        source: two_settlements; line_items
        per: [holding, month]
        labels: {charge: balancing_energy, line_item: 1205, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(balancing_share) / 1 MWh
          amount: balancing_cost - balancing_congestion_amount - balancing_loss

      - about: The congestion part of the balancing amount.
        source: two_settlements; line_items
        per: [holding, month]
        labels: {charge: balancing_congestion_price, line_item: 1215, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(balancing_share) / 1 MWh
          amount: balancing_congestion_amount

      - about: The loss part of the balancing amount.
        source: two_settlements; line_items
        per: [holding, month]
        labels: {charge: balancing_loss, line_item: 1225, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(balancing_share) / 1 MWh
          amount: balancing_loss

      - about: The load-serving amount, less its congestion and loss parts.
        source: manual_27, section 8.3; line_items
        per: [holding, month]
        where: any(serves_load)
        labels: {charge: load_serving_energy, line_item: 1205, category: load_serving, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(load_serving_purchase) / 1 MWh
          amount: load_serving_cost - load_serving_congestion - load_serving_loss

      - about: The congestion part of the load-serving amount.
        source: manual_27, section 8.3; line_items
        per: [holding, month]
        where: any(serves_load)
        labels: {charge: load_serving_congestion, line_item: 1215, category: load_serving, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(load_serving_purchase) / 1 MWh
          amount: load_serving_congestion

      - about: The loss part of the load-serving amount.
        source: manual_27, section 8.3; line_items
        per: [holding, month]
        where: any(serves_load)
        labels: {charge: load_serving_loss, line_item: 1225, category: load_serving, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(load_serving_purchase) / 1 MWh
          amount: load_serving_loss

      - about: A charge, day by day at the rate in force. Days with one rate add up to one line.
        source: manual_27, sections 8.2 and 8.3
        per: [holding, charge, category, day]
        where: billed
        values:
          account: account
          resource: resource
          charge: charge
          line_item: line_item
          category: category
          quantity: charge_quantity
          unit: quantity_unit
          rate: rate
          rate_unit: rate_unit
          amount: charge_amount

  resource_statement:
    columns: {resource: resource}
