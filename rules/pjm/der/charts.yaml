charts:
  output_and_commitment:
    title: Reduction, injection and commitment
    about: Output above the commitment earns the real-time price, and output below it pays that price.
    kind: stacked
    per: [aggregation, hour]
    panels: aggregation
    x: interval_start
    series:
      Reduction: reduction
      Injection: injection
      Commitment: if commitment = 0 then blank else commitment
    markers: [Commitment]
