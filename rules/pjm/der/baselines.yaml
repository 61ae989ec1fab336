# The customer baseline, steps 6 to 8: each hour's baseline, its adjustment, and its accuracy.

parameters:
  adjustment_hours:
    about: How many hours the adjustment is measured over.
    source: manual_11, section 10.4.2
    value: 3
  adjustment_gap_hours:
    about: How many hours before the event those end.
    source: manual_11, section 10.4.2
    value: 1
  first_adjusted_hour:
    about: An event that starts before this hour of the clock has no adjustment.
    source: manual_11, section 10.4.2
    reading: Its adjustment would reach into the day before.
    value: 4
  accuracy_limit:
    about: A baseline passes if its error is under this.
    source: manual_11, section 10.4.2
    value: 20%
  trial_length:
    about: On how many days accuracy is measured.
    source: manual_11, section 10.4.2
    status: unconfirmed
    value: 60 days
  trial_starts:
    about: The hour of the clock at which the pretended event starts.
    source: manual_11, section 10.4.2
    status: unconfirmed
    value: 13
  trial_ends:
    about: The hour of the clock at which it ends.
    source: manual_11, section 10.4.2
    status: unconfirmed
    value: 19

rules:
  baseline_day:
    about: Whether the site has an event hour on this day for which no baseline is given.
    per: [site, day]
    source: manual_11, section 10.4.2
    formula: given(dispatches) and any(site_event_hour and cbl_mwh is blank)

  unadjusted_baseline:
    about: Step 6. The mean of this clock hour on the kept days. It is blank if there are too few.
    per: [site, purpose, hour]
    unit: MWh
    source: manual_11, section 10.4.2
    formula: if days_kept = days_to_keep then mean(site_load on earlier_day where kept_day) else blank

  event_start:
    about: The start of the day's first event hour.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    formula: first(interval_start where in_event)

  is_adjusted:
    about: Whether the event starts late enough to have an adjustment.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    formula: hour_of(event_start) >= first_adjusted_hour

  adjustment_end:
    about: The end of the hours that set the adjustment.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    formula: event_start - adjustment_gap_hours * 1 h

  adjustment_start:
    about: The start of those hours.
    per: [site, purpose, day]
    source: manual_11, section 10.4.2
    reading: They are hours as they pass, and stay within the day. So an event at 04:00 has only two when the clocks go forward.
    formula: max(adjustment_end - adjustment_hours * 1 h, interval_start)

  adjustment:
    about: Step 7. How far the load ran above the baseline before the event, for each hour. There is no cap.
    per: [site, purpose, day]
    unit: MW
    source: manual_11, section 10.4.2
    formula: if is_adjusted then mean(site_load - unadjusted_baseline from adjustment_start until adjustment_end) / 1 h else 0

  adjusted_baseline:
    about: The baseline with its adjustment, and never below zero.
    per: [site, purpose, hour]
    unit: MWh
    source: manual_11, section 10.4.2
    formula: max(unadjusted_baseline + adjustment * duration, 0)

  baseline:
    about: The baseline that is settled. One that is given is used as it is.
    per: [site, hour]
    unit: MWh
    source: manual_11, section 10.4.2
    formula: cbl_mwh otherwise (if given(dispatches) then adjusted_baseline at purpose "settlement" else blank)

  trial_hour:
    about: Whether this hour is part of the pretended event.
    per: [hour]
    source: manual_11, section 10.4.2
    status: unconfirmed
    formula: hour_of(interval_start) >= trial_starts and hour_of(interval_start) < trial_ends

  trial_error:
    about: The load less the baseline of the pretended event, as a number of MWh.
    per: [site, hour]
    source: manual_11, section 10.4.2
    formula: (site_load - adjusted_baseline at purpose "accuracy") / 1 MWh

  daily_squared_error:
    about: The mean squared error of one day's pretended event.
    per: [site, day]
    source: manual_11, section 10.4.2
    formula: mean(trial_error * trial_error from day through day where trial_hour)

  daily_trial_load:
    about: The mean load of those hours, as a number of MWh.
    per: [site, day]
    source: manual_11, section 10.4.2
    formula: mean(site_load from day through day where trial_hour) / 1 MWh

  tested_day:
    about: Whether the day has the readings and the history to be tested.
    per: [site, day]
    source: manual_11, section 10.4.2
    reading: A day with a real event is tested like any other.
    formula: daily_trial_load is not missing and daily_squared_error is not missing

  days_tested:
    about: How many of the last days, up to the end of the period, can be tested.
    per: [site, period]
    version_at: end
    source: manual_11, section 10.4.2
    formula: count(tested_day from interval_end - trial_length until interval_end)

  mean_squared_error:
    about: The mean squared error of those days.
    per: [site, period]
    version_at: end
    source: manual_11, section 10.4.2
    formula: mean(daily_squared_error from interval_end - trial_length until interval_end where tested_day)

  mean_trial_load:
    about: The mean load of those days' pretended events.
    per: [site, period]
    version_at: end
    source: manual_11, section 10.4.2
    formula: mean(daily_trial_load from interval_end - trial_length until interval_end where tested_day)

  squared_relative_error:
    about: Step 8, before the root is taken. It is blank for a site without load.
    per: [site, period]
    source: manual_11, section 10.4.2
    formula: if mean_trial_load = 0 then blank else mean_squared_error / (mean_trial_load * mean_trial_load)

  is_accurate:
    about: Whether the error, unrounded, is under the limit.
    per: [site, period]
    version_at: end
    source: manual_11, section 10.4.2
    reading: It is blank unless every one of the days can be tested.
    formula: if days_tested * 1 day = trial_length then squared_relative_error < accuracy_limit * accuracy_limit else blank

checks:
  baseline_can_be_known:
    about: A site has no baseline, and without the dispatches table none can be worked out.
    per: [site, month]
    source: manual_11, section 10.4.2
    require: given(dispatches) or not any(cbl_mwh is blank)
    message: cbl_mwh is absent from {first(interval_start where cbl_mwh is blank)}
    help: add a dispatches table with the hours that PJM dispatched, or give cbl_mwh for every hour in site_meters

outputs:
  baselines:
    about: Each site's baseline in each event hour. One that was given has no working.
    needs: [dispatches]
    per: [site, hour]
    where: site_event_hour
    columns:
      site: site
      interval_start: interval_start
      cbl_mwh: baseline
      unadjusted_mwh: {formula: if cbl_mwh is blank then unadjusted_baseline at purpose "settlement" else blank, optional: true}
      adjustment_mwh: {formula: if cbl_mwh is blank then (adjustment at purpose "settlement") * duration else blank, optional: true}
      load_mwh: site_load

  baseline_accuracy:
    about: The error of each site's worked-out baseline, as a share of its load, over the days that can be tested.
    needs: [dispatches]
    per: [site, period]
    keys: [site]
    columns:
      site: site
      days_tested: {formula: days_tested, decimals: 0}
      error: {formula: sqrt(squared_relative_error to 0.000001), optional: true}
      passes: {formula: is_accurate, optional: true}
