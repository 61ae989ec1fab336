# The customer baseline, steps 1 to 5: which earlier days stand for the day of an event.

entities:
  earlier_day:
    about: A day before the event. 1 is the day before.
    each_of_last: history
  purpose:
    about: What a baseline is worked out for.
    members:
      settlement: A real event
      accuracy: A pretended event, which tests the baseline

holidays:
  holiday:
    about: The days that count as Sundays.
    source: manual_11, section 10.4.2
    days:
      New Year's Day: January 1
      Memorial Day: last Monday of May
      Independence Day: July 4
      Labor Day: first Monday of September
      Thanksgiving Day: fourth Thursday of November
      Christmas Day: December 25
    observed: {Sunday: Monday}

parameters:
  history:
    about: How far back a baseline looks.
    source: manual_11, section 10.4.2
    value: 45 days
  low_share:
    about: A day is low if its use is under this share of the usual use.
    source: manual_11, section 10.4.2
    value: 25%
  usual_use_days:
    about: How many of the most recent eligible days set the usual use.
    source: manual_11, section 10.4.2
    value: 5
  weekdays_compared:
    about: How many recent days are compared for an event on a weekday.
    source: manual_11, section 10.4.2
    value: 5
  weekdays_kept:
    about: How many of those are kept.
    source: manual_11, section 10.4.2
    value: 4
  other_days_compared:
    about: How many recent days are compared for an event on a Saturday, Sunday or holiday.
    source: manual_11, section 10.4.2
    status: unconfirmed
    value: 3
  other_days_kept:
    about: How many of those are kept.
    source: manual_11, section 10.4.2
    status: unconfirmed
    value: 2

rules:
  day_kind:
    about: Step 1. The kind of day.
    per: [day]
    type: text
    source: manual_11, section 10.4.2
    formula: >
      if holiday or weekday_of(day) = "Sunday" then "Sunday or holiday"
      else if weekday_of(day) = "Saturday" then "Saturday"
      else "weekday"

  clocks_change:
    about: Whether the clocks change on this day.
    per: [day]
    source: manual_11, section 10.4.2
    formula: duration <> 24 h

  event_day:
    about: Whether the site has an event on this day.
    per: [site, day]
    source: manual_11, section 10.4.2
    formula: any(site_event_hour)

  like_day:
    about: Whether the earlier day is of this day's kind, and had no clock change.
    per: [earlier_day, day]
    source: manual_11, section 10.4.2
    formula: day_kind on earlier_day = day_kind and not clocks_change on earlier_day

  in_event:
    about: Whether this hour is part of the event that the baseline is for.
    per: [site, purpose, hour]
    source: manual_11, section 10.4.2
    formula: if purpose = "settlement" then site_event_hour else trial_hour

  event_clock_hour:
    about: The same, but an hour that the clocks repeat counts once.
    per: [site, purpose, hour]
    source: manual_11, section 10.4.2
    formula: in_event and not (hour_of(interval_start) = hour_of(interval_start - 1 h) and previous(in_event))

  day_use:
    about: Step 3. The earlier day's load over the clock hours of this day's event.
    per: [site, purpose, earlier_day, day]
    unit: MWh
    source: manual_11, section 10.4.2
    reading: Several events on one day are taken as one.
    formula: sum(site_load on earlier_day where event_clock_hour)

  metered_day:
    about: Whether a like day has every reading that the baseline would take from it.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    reading: A day that lacks one is passed over, as are the days before a site's history starts.
    formula: >
      like_day and day_use is not missing
      and (not is_adjusted or sum(site_load on earlier_day from adjustment_start until adjustment_end) is not missing)

  eligible_day:
    about: Step 2. A like day without an event.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: metered_day and not event_day on earlier_day

  sets_usual_use:
    about: Whether it is one of the most recent eligible days.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: eligible_day and running_total(1 over earlier_day where eligible_day) <= usual_use_days

  low_level:
    about: Step 4. The use under which a day is low.
    per: [site, purpose, day]
    unit: MWh
    source: manual_11, section 10.4.2
    reading: The level is set once, and not again when a low day is replaced. With too few eligible days, it rests on those.
    formula: low_share * mean(day_use where sets_usual_use)

  normal_day:
    about: An eligible day that is not low.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: eligible_day and day_use >= low_level

  days_to_compare:
    about: How many days are compared for this kind of day.
    per: [day]
    source: manual_11, section 10.4.2
    formula: if day_kind = "weekday" then weekdays_compared else other_days_compared

  days_to_keep:
    about: How many days make a baseline for this kind of day.
    per: [day]
    source: manual_11, section 10.4.2
    formula: if day_kind = "weekday" then weekdays_kept else other_days_kept

  compared_day:
    about: Whether it is one of the most recent normal days.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: normal_day and running_total(1 over earlier_day where normal_day) <= days_to_compare

  days_compared:
    about: How many days there are to compare.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    formula: count(compared_day)

  spare_day:
    about: An event day that could fill up the kept days.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    reading: It too must be a like day. It may be low.
    formula: metered_day and event_day on earlier_day

  high_day:
    about: The earlier day is among the highest of those compared.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: compared_day and rank(day_use over earlier_day where compared_day) <= days_to_keep

  filling_day:
    about: Too few days are compared, and this is among the highest event days.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: days_short <> 0 and spare_day and rank(day_use over earlier_day where spare_day) <= days_short

  kept_day:
    about: Step 5. The highest compared days, filled up with the highest event days. The more recent wins a tie.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: high_day or filling_day

  days_short:
    about: How many event days are needed to fill up the kept days.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    formula: max(days_to_keep - days_compared, 0)

  days_kept:
    about: How many days are kept.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    formula: count(kept_day)

  looked_at:
    about: Whether the search for days went back this far.
    per: [site, purpose, earlier_day, day]
    source: manual_11, section 10.4.2
    formula: compared_day or running_total(1 over earlier_day where compared_day) < days_to_compare

  day_verdict:
    about: Why the earlier day is or is not used.
    per: [site, purpose, earlier_day, day]
    type: text
    source: manual_11, section 10.4.2
    formula: >
      if kept_day then (if compared_day then "kept" else "event day, kept to fill up")
      else if day_kind on earlier_day <> day_kind then "another kind of day"
      else if clocks_change on earlier_day then "clock change"
      else if event_day on earlier_day then "event day"
      else if not metered_day then "no meter data"
      else if not normal_day then "low use"
      else "not among the highest"

  days_unmetered:
    about: How many days were passed over for lack of readings, though an older day is used.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    formula: >
      count(like_day and not metered_day and not event_day on earlier_day
      and running_total(1 over earlier_day where compared_day) < days_compared)

checks:
  history_is_enough:
    about: A site has too little meter history for a baseline.
    per: [site, day]
    source: manual_11, section 10.4.2
    require: not baseline_day or days_kept at purpose "settlement" = days_to_keep
    message: 'it needs {days_to_keep} earlier days of this kind ({day_kind}), and has {days_kept at purpose "settlement"}'
    help: add the site's readings for the 45 days before the event to site_meters, or give its cbl_mwh for the event hours

  history_has_no_gaps:
    about: A baseline passes over days that lack meter readings, and uses older ones.
    per: [site, day]
    severity: warning
    source: manual_11, section 10.4.2
    require: not baseline_day or days_unmetered at purpose "settlement" = 0
    message: 'days passed over: {days_unmetered at purpose "settlement"}'
    help: add the readings to site_meters; baseline_days names the days

outputs:
  baseline_days:
    about: For each baseline that is worked out, the earlier days that were looked at, and why each is or is not used.
    needs: [dispatches]
    per: [site, earlier_day, day]
    where: baseline_day and looked_at at purpose "settlement"
    keys: [site, date, earlier_date]
    columns:
      site: site
      date: day
      earlier_date: day on earlier_day
      used: kept_day at purpose "settlement"
      reason: day_verdict at purpose "settlement"
      use_mwh: {formula: if metered_day at purpose "settlement" then day_use at purpose "settlement" else blank, optional: true}
