format: 1
extends: pjm/storage

rulebook:
  title: A battery's whole bill
  about: >
    Adds what a battery earns beyond energy to the storage rulebook: regulation, synchronized reserve and capacity.
    The rules rest on secondary accounts of PJM's manuals, and their line item numbers are unconfirmed.
    Lost opportunity credits, uplift and capacity non-performance charges are not encoded.
    The start is the storage rulebook's, and no document at hand shows since when these rules have held.

documents:
  capacity_market:
    title: PJM's capacity market settlement
    about: >
      How a cleared capacity commitment is paid, known only from other people's accounts of it.
      Non-performance charges and bonus payments are not encoded.
    status: secondary

  credit_line_items:
    title: Line item numbers of PJM's regulation, reserve and capacity credits
    about: The numbers 2340, 2360, 2366 and 2600. No document at hand shows them.
    status: unconfirmed
