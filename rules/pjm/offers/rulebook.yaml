format: 1

rulebook:
  title: Storage offers in the energy market
  about: >
    Checks a storage resource's offers and clears them as a price taker, with no optimisation of its state of charge.
    It describes the participation model as presented in March 2019; PJM may have amended it since.
    The source gives no start date. 2019-12-03 is taken as the day the model began, and no document at hand confirms it.
  source: participation_model
  time_zone: America/New_York
  from: 2019-12-03

imports:
  - pjm/common/prices
  - pjm/common/owners

documents:
  participation_model:
    title: PJM Energy Storage Participation Model
    date: 2019-03-15
    status: proposed
    about: >
      Slides for PJM's Market Implementation Committee, with an appendix on cost offers from 2019-02-06. They are not
      tariff text. They have no section numbers, so the parts are named here by subject, in their order.
    sections:
      Requirements:
        title: What a storage resource may do, and its least size
        left_out: Setting the price is not modelled. Stored energy is billed in pjm/storage.
      Definition:
        title: What an electric storage resource is
        left_out: Each resource in the data is taken to be one.
      Model: Modes, commitment costs, ramp rates and state of charge
      Offer curve: One curve from charging to discharging
      Day-ahead market: Hourly limits and self-scheduling
      Operating modes: What is committed below and above the curve
      Intraday offers: Must-offer, and updates after the rebid period
      Real-time market:
        title: Limits, dispatch and the fixed generation flag
        left_out: Deviation charges are named without a rate, so only the energy is reported. Network constraints are not modelled.
      Mitigation:
        title: The switch to the cheapest schedule
        left_out: The three pivotal supplier test needs the whole market, so its result is an input.
      Ancillary service cost: The opportunity cost of reserve and regulation
      Operationally limited cost:
        title: The opportunity cost of limited run hours
        left_out: PJM's calculator is not described, so its adder is an input.
      Limited energy cost: The opportunity cost of energy that runs out within the day
      Inter-temporal cost: Inventory and replacement cost
