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

examples:
  - name: Ten minutes at 48 MW of charging, 12 MW of it scheduled, with one charge
    period: 2020-07-01
    for: {charge: schedule_9_3}
    data:
      resources: |
        resource,node,zone,from,until
        A,1,Z,2020-07-01 03:00,2020-07-01 03:10
    given:
      mw: -48 MW
      scheduled_mw: -12 MW
      da_lmp: 20 USD/MWh
      da_congestion: 3 USD/MWh
      da_loss: 1 USD/MWh
      rt_lmp: 30 USD/MWh
      rt_congestion: -4 USD/MWh
      rt_loss: 1 USD/MWh
      dispatched: false
      rate: 0.05
    cases:
      - name: a quarter serves load
        given: {load_serving_share: 25%, treatment: {schedule_9_3: all_direct_charging, otherwise: blank}}
        outputs:
          resource_statement: &with_load |
            charge,quantity,rate,amount
            balancing_congestion_price,4,,-16
            balancing_energy,4,,132
            balancing_loss,4,,4
            day_ahead_congestion,2,,6
            day_ahead_energy,2,,32
            day_ahead_loss,2,,2
            load_serving_congestion,2,,-8
            load_serving_energy,2,,66
            load_serving_loss,2,,2
            schedule_9_3,0,0.05,0
            schedule_9_3,0,0.05,0
            schedule_9_3,2,0.05,0.10
            schedule_9_3,6,0.05,0.30
          statement: *with_load
      - name: none serves load, and the charge does not apply
        given: {applies: false}
        outputs:
          resource_statement: &without_load |
            charge,quantity,amount
            balancing_congestion_price,6,-24
            balancing_energy,6,198
            balancing_loss,6,6
            day_ahead_congestion,2,6
            day_ahead_energy,2,32
            day_ahead_loss,2,2
          statement: *without_load
