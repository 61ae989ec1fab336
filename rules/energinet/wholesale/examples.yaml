examples:
  - name: Two days in one area, with a change of supplier between them
    period: 2024-01-10..2024-01-11
    data:
      grid_areas: |
        grid_area
        800
      grid_loss_metering_points: |
        metering_point
        LOSS
        CORRECTION
      metering_point_periods: |
        metering_point,type,settlement_method,grid_area_code,resolution,from_grid_area_code,to_grid_area_code,parent_metering_point_id,energy_supplier_id,balance_responsible_party_id,from_date,to_date
        LOSS,E17,D01,800,PT15M,,,,S1,B,2020-01-01,
        CORRECTION,E18,,800,PT1H,,,,S1,B,2020-01-01,
        HOUSE,E17,D01,800,PT1H,,,,S1,B,2020-01-01,2024-01-11
        HOUSE,E17,D01,800,PT1H,,,,S2,B,2024-01-11,
        HEATING,D14,,800,PT1H,,,HOUSE,,,2020-01-01,
        SHOP,E17,E02,800,PT15M,,,,S1,B,2020-01-01,
        TURBINE,E18,,800,PT1H,,,,S2,B,2020-01-01,
        IMPORT,E20,,801,PT1H,801,800,,,,2020-01-01,
        EXPORT,E20,,800,PT15M,800,801,,,,2020-01-01,
        ELSEWHERE,E17,D01,801,PT1H,,,,S1,B,2020-01-01,
      time_series_points: |
        metering_point,quantity,interval_start
        LOSS,50,2024-01-10 00:00
        HOUSE,4.001,2024-01-10 00:00
        HOUSE,99,2024-01-10 00:15
        HEATING,2,2024-01-10 00:00
        SHOP,1,2024-01-10 00:00
        SHOP,3,2024-01-10 00:15
        SHOP,,2024-01-10 00:45
        SHOP,6,2024-01-10 05:00
        TURBINE,2,2024-01-10 00:00
        IMPORT,8,2024-01-10 00:00
        EXPORT,1,2024-01-10 00:00
        ELSEWHERE,70,2024-01-10 00:00
      charge_price_information_periods: |
        charge_code,charge_type,charge_owner,resolution,is_tax,from_date,to_date
        grid,tariff,GRID,PT1H,false,2024-01-10,2024-01-10 01:00
        levy,tariff,SYSTEM,P1D,true,2020-01-01,
        meter,subscription,GRID,P1M,false,2020-01-01,
        visit,fee,GRID,P1M,false,2020-01-01,2024-01-11
        visit,fee,GRID,P1M,false,2024-01-11,
        letter,fee,SYSTEM,P1M,false,2020-01-01,
        letter,fee,THIRD,P1M,false,2020-01-01,
      charge_price_points: |
        charge_code,charge_type,charge_owner,charge_price,interval_start
        grid,tariff,GRID,2,2024-01-10 00:00
        levy,tariff,SYSTEM,0.5,2024-01-10 00:00
        meter,subscription,GRID,10.000001,2024-01-10 00:00
        visit,fee,GRID,7,2024-01-10 00:00
        letter,fee,SYSTEM,9,2024-01-09 00:00
        letter,fee,THIRD,9,2024-01-10 12:00
      charge_link_periods: |
        charge_code,charge_type,charge_owner,metering_point,quantity,from_date,to_date
        grid,tariff,GRID,LOSS,1,2020-01-01,
        grid,tariff,GRID,CORRECTION,1,2020-01-01,
        grid,tariff,GRID,HOUSE,5,2020-01-01,
        grid,tariff,GRID,SHOP,1,2020-01-01,
        grid,tariff,GRID,EXPORT,1,2020-01-01,
        grid,tariff,GRID,ELSEWHERE,1,2020-01-01,
        grid,tariff,GRID,NOBODY,1,2020-01-01,
        levy,tariff,SYSTEM,HEATING,1,2020-01-01,
        meter,subscription,GRID,HOUSE,2,2020-01-01,
        meter,subscription,GRID,HOUSE,1,2023-01-01,
        visit,fee,GRID,TURBINE,1,2020-01-01,
        letter,fee,SYSTEM,SHOP,1,2024-01-10,2024-01-11
        letter,fee,THIRD,SHOP,1,2024-01-10,2024-01-11
    cases:
      # The house's 4.001 kWh are quarters of 1, 1.001, 1 and 1. The shop takes 1, 3, 0 and 0.
      # Against those stand net imports of 1, 2, 2 and 2, and 0.5 from the turbine in each quarter.
      - at: 2024-01-10 00:00
        for: {grid_area: 800}
        expect:
          grid_loss: [-0.5 kWh, -1.501 kWh, 1.5 kWh, 1.5 kWh]
          positive_grid_loss: 3 kWh
          negative_grid_loss: 2.001 kWh
          area_has_loss_points: passes
      # Flex consumption is the house's 4.001 kWh and the loss of 3. Half of 10.000001 rounds up.
      # The levy's price is not carried forward, nor the visit's into its next period. The letters' prices are from
      # before the run, and not from a day's start. Only THIRD and GRID bill the levy, which SYSTEM owns.
      - outputs:
          amounts: |
            energy_supplier_id,charge_code,charge_owner_id,metering_point_type,settlement_method,interval_start,quantity,price,amount
            S1,grid,GRID,consumption,flex,2024-01-10 00:00,7.001,2,14.002
            S1,grid,GRID,consumption,non_profiled,2024-01-10 00:00,4,2,8
            S1,grid,GRID,production,,2024-01-10 00:00,2.001,2,4.002
            S1,letter,SYSTEM,consumption,non_profiled,2024-01-10 00:00,1,,
            S1,letter,THIRD,consumption,non_profiled,2024-01-10 00:00,1,,
            S1,levy,SYSTEM,electrical_heating,,2024-01-10 00:00,2,0.5,1
            S1,meter,GRID,consumption,flex,2024-01-10 00:00,3,5.000001,15.000003
            S2,levy,SYSTEM,electrical_heating,,2024-01-11 00:00,0,,
            S2,meter,GRID,consumption,flex,2024-01-11 00:00,3,5.000001,15.000003
            S2,visit,GRID,production,,2024-01-10 00:00,1,7,7
            S2,visit,GRID,production,,2024-01-11 00:00,1,,
          monthly_amounts: |
            energy_supplier_id,charge_code,charge_owner_id,amount
            S1,grid,GRID,26.004
            S1,letter,SYSTEM,
            S1,letter,THIRD,
            S1,levy,SYSTEM,1
            S1,meter,GRID,15.000003
            S2,levy,SYSTEM,
            S2,meter,GRID,15.000003
            S2,visit,GRID,7
          totals: |
            energy_supplier_id,charge_owner_id,amount
            S1,GRID,42.004003
            S1,SYSTEM,
            S1,THIRD,1
            S1,,42.004003
            S2,GRID,22.000003
            S2,,22.000003

  # The heating's parent ends at noon, so its evening is not charged. S2's link starts after the day does.
  - name: A day is settled as things stand at its start, and without a price there is no total
    period: 2024-01-10
    data:
      grid_areas: |
        grid_area
        800
      grid_loss_metering_points: |
        metering_point
        UNREAD
      metering_point_periods: |
        metering_point,type,grid_area_code,resolution,parent_metering_point_id,energy_supplier_id,from_date,to_date
        HOUSE,E17,800,PT1H,,S1,2020-01-01,2024-01-10 12:00
        HEATING,D14,800,PT1H,HOUSE,,2020-01-01,
        SHOP,E17,800,PT1H,,S2,2020-01-01,
        UNREAD,E17,800,PT1H,,S2,2020-01-01,
      time_series_points: |
        metering_point,quantity,interval_start
        HEATING,2,2024-01-10 06:00
        HEATING,5,2024-01-10 18:00
        UNREAD,8,2024-01-10 00:00
      charge_price_information_periods: |
        charge_code,charge_type,charge_owner,resolution,is_tax,from_date
        grid,tariff,GRID,P1D,false,2020-01-01
      charge_price_points: |
        charge_code,charge_type,charge_owner,charge_price,interval_start
      charge_link_periods: |
        charge_code,charge_type,charge_owner,metering_point,from_date
        grid,tariff,GRID,HEATING,2020-01-01
        grid,tariff,GRID,SHOP,2024-01-10 01:00
    for: {metering_point: UNREAD}
    expect: {quarter_energy: 0 kWh}
    outputs:
      amounts: |
        energy_supplier_id,quantity,amount
        S1,2,
      monthly_amounts: |
        energy_supplier_id,amount
        S1,
      totals: |
        energy_supplier_id,charge_owner_id,amount
        S1,GRID,
        S1,,

  - name: Faults in the metering points
    at: 2024-01-10 00:00
    data:
      grid_areas: |
        grid_area
        800
        801
      grid_loss_metering_points: |
        metering_point
        LOSS
        CORRECTION
      metering_point_periods: |
        metering_point,type,grid_area_code,resolution,from_grid_area_code,to_grid_area_code,from_date
        LOSS,E17,800,PT1H,,,2020-01-01
        CORRECTION,E18,801,PT1H,,,2020-01-01
        ODD,D99,800,PT1H,,,2020-01-01
        ONE_SIDE,E20,800,PT1H,,800,2020-01-01
        TWO_SIDES,E20,800,PT1H,801,800,2020-01-01
    cases:
      - for: {grid_area: 800, metering_point: ODD}
        expect: {area_has_loss_points: fails, type_is_known: fails, is_charged: false}
      - for: {grid_area: 801, metering_point: ONE_SIDE}
        expect: {area_has_loss_points: fails, type_is_known: passes, exchange_has_two_sides: fails}
      - for: {metering_point: TWO_SIDES}
        expect: {exchange_has_two_sides: passes}

  - name: The operator's results are by the quarter hour from February 2023
    cases:
      - {period: 2023-01-31, expect: {results_are_quarterly: fails}}
      - {period: 2023-02-01, expect: {results_are_quarterly: passes}}
