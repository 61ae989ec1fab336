# The source of pjm/btmg. It is here because the catalogue of charges cites it too.

documents:
  btmg_rules:
    title: Existing Non-Retail BTMG Business Rules
    date: 2019-05-14
    status: in_force
    about: >
      PJM's presentation to its Operating Committee of the rules then in force. Its slides have no numbers, so the
      sections here are named for their subjects.
    sections:
      Definition: Behind-the-meter generation, retail and non-retail
      Metering: Which units need revenue-quality metering and telemetry
      Reporting:
        title: What network customers and transmission owners report
        left_out: Reports for the load forecast, planning, load dumps and the network model, which change no quantity.
      Netting: Who may net, and never below zero
      Charges: The charges that netting affects, and what each is billed on
      Peak loads:
        title: From the zone's load to a network customer's peak loads
        left_out: Methods of allocation vary by distribution company. Only that of the worked examples is encoded.
      Threshold: The threshold and its growth
      Proration: Exceeding the threshold
      Cap:
        title: The 3,000 MW cap
        left_out: What PJM's filing must address.
      Operation: Running in maximum generation emergencies
      Performance: Performance evaluation and the reduction in netting
      Appendix: Definitions from the tariff
