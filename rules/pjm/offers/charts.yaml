charts:
  curve_and_cleared:
    title: The curve, and what cleared day-ahead
    about: >
      The lines join the points of the curves for each day's first hour. Without use_slope, a curve clears in steps.
      Each dot is an hour.
    kind: lines
    per: [resource, point, hour]
    where: hour_of(interval_start) = 0 and on_curve at schedule "price"
    panels: resource
    x: point_price at schedule "price"
    series:
      Price curve: point_mw at schedule "price"
      Cost curve:
        formula: point_mw at schedule "cost"
        where: hour_of(interval_start) = 0 and on_curve at schedule "cost"
        x: offer_price at schedule "cost"
      Cleared:
        formula: commitment
        per: [resource, hour]
        where: offered and not self_scheduled
        x: da_lmp
    markers: [Cleared]

  commitment_and_dispatch:
    title: Commitment and real-time dispatch
    about: Below zero, the resource is charging.
    kind: steps
    needs: [rt_lmp]
    per: [resource, 5min]
    where: offered
    panels: resource
    x: interval_start
    series: {Real-time dispatch: dispatch, Day-ahead commitment: commitment}
