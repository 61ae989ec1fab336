about: Network service rates by zone, as transcribed from PJM's yearly postings.
tables: [rates]
recognise: [nits_rate_mw_yr]
columns:
  charge: {value: nits}
  from: effective_date
  rate: nits_rate_mw_yr
  unit: {value: USD/MW-year}
unused: [year, nits_rate_kw_yr, source_url]
