# The columns of every rulebook's statement. Each rulebook adds its own `rows`.

outputs:
  statement:
    about: What each account pays in each month, charge by charge. A line without a rate has no amount.
    keys: [account, month, charge, category, rate]
    columns:
      account: {about: Who pays.}
      month: month
      charge: {about: What is paid for.}
      line_item: {about: "PJM's billing line item, where it is known.", optional: true}
      category: {about: The kind of energy or load that is charged., optional: true}
      quantity: {about: How much is charged for., total: true, optional: true}
      unit: {about: The unit of the quantity., optional: true}
      rate: {about: The rate as given. Lines at market prices have none., optional: true}
      amount: {about: Positive when the account pays., unit: USD, total: true, optional: true}
      rate_unit: {about: The unit of the rate., optional: true}

  resource_statement:
    about: The lines of the statement for each resource, aggregation or area, whoever pays them.
    rows_of: statement
    keys: [month, charge, category, rate]
    columns: [month, charge, line_item, category, quantity, unit, rate, amount, rate_unit]
