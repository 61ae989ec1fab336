# The distribution company's review of a registration.

entities:
  registration:
    about: A registration that PJM has sent to a distribution company.

inputs:
  registrations:
    about: Each registration's dates, and what the review found to be true.
    per: [registration]
    lists: registration
    optional: true
    columns:
      aggregation: {about: The aggregation that it is for.}
      notified: {about: When the distribution company received PJM's notice., type: date}
      reviewed: {about: When it finished its review., type: date, optional: true}
      characteristics_verified: {about: "First filing: operational and physical characteristics.", type: flag, default: false}
      markets_verified: {about: "First filing: the markets and dates of participation.", type: flag, default: false}
      accounts_verified: {about: "First filing: the customer account numbers.", type: flag, default: false}
      participation_complies: {about: "First filing: its participation complies with retail rules.", type: flag, default: false}
      data_accurate: {about: "Revision: the location and account data are accurate.", type: flag, default: false}
      aggregation_complies: {about: "Revision: the aggregation complies with retail rules.", type: flag, default: false}

parameters:
  review_period:
    about: How long the distribution company has to review a registration.
    versions:
      - from: 2022-02-01
        value: 60 days
        source: der_proposal, Current Tariff Language

rules:
  review_result:
    about: The first criterion that the registration does not meet, or that it meets them all.
    per: [registration]
    type: text
    reading: The source leaves out the text of the other criteria, so they are not tested.
    versions:
      - from: 2022-02-01
        source: der_proposal, Current Tariff Language
        table:
          when: [characteristics_verified, markets_verified, accounts_verified, participation_complies]
          rows:
            - [false, any, any, any, the operational and physical characteristics are not verified]
            - [true, false, any, any, the markets of participation are not verified]
            - [true, true, false, any, the customer account numbers are not verified]
            - [true, true, true, false, its participation does not comply with retail rules]
            - [true, true, true, true, criteria met]
      - from: 2023-07-14
        source: der_proposal, Participation Criteria
        reading: The revision is dated by the day on which it was proposed.
        table:
          when: [data_accurate, aggregation_complies]
          rows:
            - [false, any, the location and account data are not shown to be accurate]
            - [true, false, the aggregation does not comply with retail rules]
            - [true, true, criteria met]

  outcome:
    about: The result under the criteria that apply to this registration.
    per: [registration]
    source: der_proposal, Participation Criteria
    reading: The criteria in force on the day of the notice apply.
    formula: review_result at notified

  review_due:
    about: The last day of the review.
    per: [registration]
    source: der_proposal, Current Tariff Language
    reading: The day after the notice is the first of the calendar days.
    formula: notified + review_period at notified

checks:
  criteria_are_met:
    about: A reviewed registration does not meet the criteria.
    rows_of: registrations
    severity: warning
    source: der_proposal, Participation Criteria
    require: reviewed is blank or outcome = "criteria met"
    message: "{outcome}"
    help: correct the registration and submit it again

  review_is_in_time:
    about: A review was finished after its last day.
    rows_of: registrations
    severity: warning
    source: der_proposal, Current Tariff Language
    require: reviewed <= review_due
    message: it was due by {review_due} and finished on {reviewed}

  review_is_not_overdue:
    about: A review is past its last day, and is not finished.
    per: [registration, month]
    severity: warning
    source: der_proposal, Current Tariff Language
    require: reviewed is not blank or all(day <= review_due)
    message: it was due by {review_due}
    help: ask the distribution company for its result, and enter the date under reviewed

  review_follows_notice:
    about: A review is dated before its notice.
    rows_of: registrations
    source: der_proposal, Current Tariff Language
    require: reviewed >= notified
    message: notified is {notified} and reviewed is {reviewed}
    help: correct one of the dates

outputs:
  registration_review:
    about: Each registration's deadline and result.
    needs: [registrations]
    per: [registration]
    keys: [registration]
    columns:
      registration: registration
      aggregation: aggregation
      notified: notified
      due: review_due
      reviewed: {formula: reviewed, optional: true}
      in_time: {formula: review_is_in_time, optional: true}
      result: if reviewed is blank then "not yet reviewed" else outcome

examples:
  - name: Sixty calendar days
    at: 2023-03-02
    given: {notified: 2023-01-01}
    cases:
      - given: {reviewed: 2023-03-02}
        expect: {review_due: 2023-03-02, review_is_in_time: passes}
      - given: {reviewed: 2023-03-03}
        expect: {review_is_in_time: fails}
      - given: {reviewed: 2023-01-01}
        expect: {review_follows_notice: passes}
      - given: {reviewed: 2022-12-31}
        expect: {review_follows_notice: fails}
      - given: {notified: 2023-01-30}
        expect: {review_due: 2023-03-31, review_is_not_overdue: [passes, fails, fails]}

  - name: The first filing's criteria, up to July 13, 2023
    at: 2023-08-01
    given:
      notified: 2023-07-13
      reviewed: 2023-08-01
      characteristics_verified: true
      markets_verified: true
      accounts_verified: true
      participation_complies: true
    cases:
      - expect: {outcome: criteria met, criteria_are_met: passes}
      - given: {characteristics_verified: false}
        expect: {outcome: the operational and physical characteristics are not verified, criteria_are_met: fails}
      - given: {markets_verified: false}
        expect: {outcome: the markets of participation are not verified}
      - given: {accounts_verified: false}
        expect: {outcome: the customer account numbers are not verified}
      - given: {participation_complies: false}
        expect: {outcome: its participation does not comply with retail rules}

  - name: The revised criteria, from July 14, 2023
    at: 2023-08-01
    given: {notified: 2023-07-14, data_accurate: true, aggregation_complies: true}
    cases:
      - expect: {outcome: criteria met}
      - given: {data_accurate: false}
        expect: {outcome: the location and account data are not shown to be accurate}
      - given: {aggregation_complies: false}
        expect: {outcome: the aggregation does not comply with retail rules}
