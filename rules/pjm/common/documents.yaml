# The documents that several rulebooks cite.

documents:
  manual_27:
    title: PJM Manual 27
    about: >
      Open Access Transmission Tariff Accounting. Only section 8, on the charging energy of storage resources, is at hand.
      That copy shows tracked changes, and has neither a revision number nor a date.
    status: in_force
    sections:
      8.1:
        title: Overview of Energy Storage Resource Charging Energy
        left_out: Whether a resource qualifies as storage, and whether its conversion losses are unavoidable, are taken as given.
      8.2:
        title: Charges for Direct Charging Energy
        left_out: How each charge's rate is set, and the arranging of network service. Rates are an input.
      8.3: Charges for Load Serving Charging Energy
      8.4:
        title: Calculating Charges for Non-Dispatched Charging Energy
        left_out: A distribution company's own method of turning the reported energy into a peak load.

  manual_11:
    title: PJM Manual 11
    about: Energy and Ancillary Services Market Operations, known only from other people's accounts of it.
    status: secondary

  manual_19:
    title: PJM Manual 19
    about: Load Forecasting and Analysis, known only from other people's accounts of it.
    status: secondary

  manual_28:
    title: PJM Manual 28
    about: Operating Agreement Accounting, known only from other people's accounts of it.
    status: secondary

  billing_guide:
    title: PJM Guide to Billing
    about: PJM's summary of each line of its bill. It is an account of the manuals, which govern.
    status: secondary

  line_items:
    title: PJM billing line item numbers
    about: The numbers of the lines on PJM's bill, known only from other people's lists of them.
    status: secondary
