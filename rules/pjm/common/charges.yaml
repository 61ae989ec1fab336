# The catalogue of charges that every rulebook shares.
# A charge that starts later is written `name: {about: ..., from: YYYY-MM-DD}`.

imports: [pjm/common/corrections, pjm/common/btmg_rules, pjm/common/documents]

entities:
  charge:
    about: A charge or credit other than energy at the locational marginal price.
    members:
      schedule_9_3: Schedule 9-3, market support
      schedule_9_mmu: Schedule 9-MMU, market monitoring
      schedule_9_settlement: Schedule 9-PJM Settlement
      schedule_1a: Schedule 1A, transmission owner scheduling and dispatch
      schedule_9_ferc: Schedule 9-FERC, annual charge recovery
      schedule_9_opsi: Schedule 9-OPSI
      schedule_9_caps: Schedule 9-CAPS
      schedule_9_fincon: Schedule 9-FINCON
      schedule_10_nerc: Schedule 10-NERC
      schedule_10_rfc: Schedule 10-RFC
      nits: Network integration transmission service
      nits_offset: Network transmission service offset
      nits_atsi_low_voltage: Network service, ATSI low voltage
      mtep_cost_recovery: MTEP project cost recovery
      transmission_enhancement: Transmission enhancement
      other_supporting_facilities: Other supporting facilities
      non_firm_point_to_point: Non-firm point-to-point service, a credit
      rto_startup: RTO start-up cost recovery
      black_start: Black start service
      unscheduled_transmission: Unscheduled transmission service
      reactive_supply: Reactive supply and voltage control
      schedule_9_1: Schedule 9-1, control area administration
      operating_reserve: Day-ahead and real-time operating reserve
      reactive_services: Reactive services
      synchronous_condensing: Synchronous condensing
      meter_error_500kv: 500 kV meter errors
      meter_correction: Meter correction between control areas
      inadvertent_interchange: Inadvertent interchange
      balancing_congestion: Allocation of balancing congestion
      transmission_loss_distribution: Distribution of transmission loss charges, a credit
      auction_revenue_rights: Allocation of auction revenue rights, a credit
      synchronized_reserve: Synchronized reserve
      regulation: Regulation
      locational_reliability: Locational reliability, the capacity market charge
      economic_demand_response: Economic demand response
      emergency_demand_response: Emergency demand response
      schedule_9_5: Schedule 9-5, capacity resource and obligation management
      generation_deactivation: Generation deactivation
      non_synchronized_reserve: Non-synchronized reserve
      day_ahead_scheduling_reserve: Day-ahead scheduling reserve
      transmission_loss: Transmission loss charge

parameters:
  line_item:
    about: The number under which a charge appears on PJM's bill.
    per: [charge]
    type: text
    versions:
      - from: 2006-01-01
        source: line_items
        reading: >
          Numbers that could not be confirmed are left blank. The dates at which PJM introduced each
          number are not known, so they hold from the first date of any rulebook.
        others: blank
        values:
          schedule_9_3: 1303
          schedule_9_mmu: 1314
          schedule_1a: 1320
          schedule_9_ferc: 1315
          schedule_9_opsi: 1316
          schedule_10_nerc: 1317
          schedule_10_rfc: 1318
          nits: 1100
          nits_offset: 1104
          non_firm_point_to_point: 2140
          rto_startup: 1720
          black_start: 1380
          reactive_supply: 1330
          schedule_9_1: 1301
          operating_reserve: 1370, 1375
          reactive_services: 1378
          synchronous_condensing: 1377
          inadvertent_interchange: 1230
          transmission_loss_distribution: 2220
          auction_revenue_rights: 2510
          synchronized_reserve: 1360
          regulation: 1340
          locational_reliability: 1610
          schedule_9_5: 1305
          day_ahead_scheduling_reserve: 1365

lists:
  basis:
    about: What a charge is billed on. That is energy, network service peak load, or obligation peak load.
    of: charge
    versions:
      - from: 2006-01-01
        source: btmg_rules, Charges
        reading: The source gives the basis only of the charges that net. The others are in `assumed_basis`.
        groups:
          MWh:
            - schedule_9_3
            - schedule_9_mmu
            - schedule_9_settlement
            - schedule_1a
            - schedule_9_ferc
            - schedule_9_opsi
            - schedule_9_caps
            - schedule_9_fincon
            - schedule_10_nerc
            - schedule_10_rfc
            - schedule_9_1
            - operating_reserve
            - reactive_services
            - synchronous_condensing
            - meter_error_500kv
            - meter_correction
            - inadvertent_interchange
            - balancing_congestion
            - transmission_loss_distribution
            - synchronized_reserve
            - regulation
            - economic_demand_response
            - emergency_demand_response
            - non_synchronized_reserve
            - day_ahead_scheduling_reserve
            - transmission_loss
          NSPL:
            - nits
            - nits_offset
            - nits_atsi_low_voltage
            - mtep_cost_recovery
            - transmission_enhancement
            - other_supporting_facilities
            - non_firm_point_to_point
            - rto_startup
            - black_start
            - unscheduled_transmission
            - reactive_supply
            - auction_revenue_rights
          OPL:
            - locational_reliability
            - schedule_9_5
            - generation_deactivation

  assumed_basis:
    about: The charges whose basis no source gives.
    of: charge
    versions:
      - from: 2006-01-01
        source: manual_27, section 8.2, which names these charges without a basis
        reading: Each is given the basis of the charges most like it.
        members:
          - schedule_9_settlement
          - schedule_9_fincon
          - schedule_10_nerc
          - nits_offset
          - nits_atsi_low_voltage
          - mtep_cost_recovery
          - other_supporting_facilities
          - non_firm_point_to_point
          - rto_startup
          - unscheduled_transmission
          - meter_error_500kv
          - balancing_congestion
          - auction_revenue_rights
          - economic_demand_response
          - emergency_demand_response

  is_credit:
    about: The items that are paid to the participant.
    of: charge
    versions:
      - from: 2006-01-01
        source: line_items
        reading: A credit's rate is given as a positive number, and its amount is negative.
        members:
          - non_firm_point_to_point
          - transmission_loss_distribution
          - auction_revenue_rights

examples:
  - name: The catalogue
    at: 2020-01-01
    cases:
      - for: {charge: nits}
        expect: {line_item: 1100, basis: NSPL, assumed_basis: false, is_credit: false}
      - for: {charge: auction_revenue_rights}
        expect: {line_item: 2510, basis: NSPL, assumed_basis: true, is_credit: true}
      - for: {charge: generation_deactivation}
        expect: {line_item: blank, basis: OPL}
      - for: {charge: transmission_loss}
        expect: {line_item: blank, basis: MWh, is_credit: false}
