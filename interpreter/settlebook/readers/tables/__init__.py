"""Gives rows their meaning: intervals, versions, duplicates and roll-ups.

Start at `run_inputs`. For each table it calls `table_loader`, which types the rows with `file_rows`, puts them in
order with `row_meaning`, and holds them in `row_storage`. `duplicates` decides between rows of one key, and `ledger`
counts what becomes of each row.
"""
