# The statement. Each line is an account's share of a resource, for as long as it holds that share.

outputs:
  statement:
    rows:
      - about: Every withdrawal, as wholesale energy at the real-time price.
        source: stored_energy_draft, Use case
        per: [holding, month]
        labels: {charge: stored_energy, category: wholesale, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: sum(share * poi_in_mw * duration) / 1 MWh
          amount: sum(share * purchase_amount)

      - about: The injections that left the site, sold at the real-time price.
        source: stored_energy_draft, Draft language, which speaks of resale to the energy markets and names no price
        per: [holding, month]
        labels: {charge: injections, category: wholesale, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: -sum(share * output_sold * duration) / 1 MWh
          amount: -sum(share * output_sold * duration * rt_lmp where injecting)

      - about: The true-up's credit for the withdrawals that were load.
        source: stored_energy_draft, Use case
        per: [holding, month]
        labels: {charge: load_reversal, category: wholesale, unit: MWh}
        values:
          account: account
          resource: resource
          quantity: -load_ratio * sum(share * poi_in_mw * duration) / 1 MWh
          amount: -load_ratio * sum(share * purchase_amount)

      - about: That load, billed to the load serving entity of each day.
        source: stored_energy_draft, Use case
        per: [holding, day]
        labels: {charge: load_energy, category: load, unit: MWh}
        values:
          account: lse otherwise account
          resource: resource
          quantity: load_ratio * sum(share * poi_in_mw * duration) / 1 MWh
          amount: load_ratio * sum(share * poi_in_mw * duration * load_price)

  resource_statement:
    columns: {resource: resource}

examples:
  # 100 MWh in at 00:00, and 50 injected at 00:05, of which 30 leave the site. 40 go to load, so the load ratio is 0.4.
  - name: Two owners share a store whose load a third party buys
    period: 2020-07
    given:
      poi_in_mw: [1200 MW, 0 MW, ...]
      esr_in_mw: [1200 MW, 0 MW, ...]
      esr_out_mw: [0 MW, 600 MW, 480 MW, 0 MW, ...]
      poi_out_mw: [0 MW, 360 MW, 0 MW, ...]
      rt_lmp: {BUS: 20 USD/MWh, AGGREGATE: 25 USD/MWh}
    data:
      resources: |
        resource,node,aggregate_node,lse
        A,BUS,AGGREGATE,RETAIL
      owners: |
        resource,account,share
        A,X,0.25
        A,Y,0.75
    outputs:
      statement: |
        account,charge,quantity,amount
        RETAIL,load_energy,40,1000
        X,injections,-7.5,-150
        X,load_reversal,-10,-200
        X,stored_energy,25,500
        Y,injections,-22.5,-450
        Y,load_reversal,-30,-600
        Y,stored_energy,75,1500
      resource_statement: |
        resource,charge,quantity,amount
        A,injections,-30,-600
        A,load_energy,40,1000
        A,load_reversal,-40,-800
        A,stored_energy,100,2000
