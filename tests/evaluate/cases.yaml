# Rulebooks that once settled wrongly. Each has its input tables under `data`, except those that the test makes.

cut_carries:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    inputs:
      r: {per: [day], columns: {x: {type: number}}}
    rules:
      b: {per: [month], source: s, formula: "if month = 2024-01-01 then sum(x) else previous(b) + sum(x)", type: number}
    outputs:
      o:
        per: [month]
        columns:
          k_month: month
          b: {formula: "b", optional: true}

cut_total:
  rules: |
    rulebook: {title: T, time_zone: America/New_York, from: 2020-01-01}
    rules:
      one: {per: [day], source: m, formula: day_of(day) * 0 + 1}
      cum: {per: [day], source: m, formula: running_total(one per month)}
      cumy: {per: [day], source: m, formula: running_total(one per year)}
    outputs:
      o:
        per: [day]
        columns: {date: day, cum: cum, prev: previous(cum), step: cum - previous(cum), at11: cum at 2025-07-11, cumy: cumy, prevy: previous(cumy), stepy: cumy - previous(cumy)}

dated_link:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {meter: {about: m}, supplier: {about: s}}
    inputs:
      meters: {per: [meter, day], dated: from, columns: {supplier: {as: supplied_by, type: supplier}, used: {type: number}}}
    outputs:
      o: {per: [supplier, day], columns: {supplier: supplier, used: sum(used)}}
      q: {per: [meter, day], columns: {meter: meter, supplier: supplied_by}}
  data:
    meters: |
      meter,from,supplier,used
      A,2024-01-01,X,1
      B,2024-01-01,Y,10

day_share:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    inputs:
      readings: {per: [hour], columns: {kw: {unit: kW}}}
    rules:
      r: {per: [day], source: s, formula: "sum(kw) / sum(kw per month)"}
    outputs:
      o:
        per: [day]
        columns:
          k_day: day
          r: {formula: "r", optional: true}
    examples:
      - name: A flat load gives each February day 1/29
        at: 2024-02-01
        period: 2024-02
        given: {kw: 1 kW}
        expect: {r: 1 / 29}

duration_over:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    inputs:
      readings: {per: [hour], columns: {kw: {unit: kW}}}
    rules:
      r: {per: [month], source: s, formula: "sum(kw * duration over day)"}
    outputs:
      o:
        per: [month]
        columns:
          k_month: month
          r: {formula: "r / 1 kWh", optional: true}

flat_fee:
  rules: |
    rulebook: {title: T, time_zone: America/New_York, from: 2024-01-01}
    entities:
      meter: {about: A meter.}
    inputs:
      readings:
        per: [meter, day]
        columns:
          kw: {unit: kW}
    rules:
      fee: {per: [meter, day], source: s, formula: 2 USD}
    outputs:
      fees:
        per: [meter, day]
        columns: {meter: meter, day: day, amount: fee}
  data:
    readings: |
      meter,date,kw
      A,2024-02-01,1

half_hour_clock:
  rules: |
    rulebook: {title: T, time_zone: Australia/Lord_Howe, from: 2024-01-01}
    rules:
      h: {per: [hour], source: s, formula: "duration"}
    outputs:
      o:
        per: [day]
        columns:
          k_day: day
          hours: {formula: "sum(h) / 1 h", optional: true}

held_energy:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    inputs:
      r: {per: [30min], coarser: hold, columns: {e: {unit: kWh}}}
    outputs:
      o:
        per: [day]
        columns:
          k_day: day
          s: {formula: "sum(e) / 1 kWh", optional: true}

hourly_n:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {unit: {about: u}}
    inputs:
      units: {per: [unit], lists: unit, columns: {n: {type: number}}}
      caps: {per: [unit, day], columns: {cap: {type: number}}}
    rules:
      k: {per: [hour], source: s, formula: "1 + hour_of(interval_start)"}
      r: {per: [hour], source: s, formula: "largest(cap, k)"}
    outputs:
      o:
        per: [hour]
        columns:
          k_interval_start: interval_start
          r: {formula: "r", optional: true}
  data:
    caps: |
      unit,date,cap
      a,2024-02-01,10
      b,2024-02-01,20
      c,2024-02-01,30
    units: |
      unit,n
      a,1
      b,2
      c,3

in_force:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    parameters:
      p: {source: s, versions: [{from: 2024-01-01, value: 1}, {from: 2024-02-15, value: 2}]}
    rules:
      a: {per: [month], source: s, formula: "p", version_at: end}
      b: {per: [month], source: s, formula: "in_force_from(p)", version_at: end}
    outputs:
      o:
        per: [month]
        columns:
          k_month: month
          a: {formula: "a", optional: true}
          b: {formula: "b", optional: true}

joint_owner:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {plant: {about: p}, account: {about: a}}
    inputs:
      plants: {per: [plant], lists: plant, columns: {operator: {type: account}, revenue: {type: number}}}
      owners: {per: [plant, account], sparse: true, columns: {share: {type: number, default: 0}}}
    outputs:
      o: {per: [account], columns: {account: account, paid: sum(revenue * share over plant)}}
      q: {per: [plant], columns: {plant: plant, operator: operator}}
  data:
    owners: |
      plant,account,share
      P,A,0.6
      P,C,0.4
    plants: |
      plant,operator,revenue
      P,A,100

later_member:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {ch: {members: {a: A, b: {about: B, from: 2024-03-01}}}}
    parameters:
      p: {per: [ch], source: s, others: 5, values: {a: 1}}
    outputs:
      o:
        per: [day]
        columns:
          k_day: day
          s: {formula: "sum(p over ch)", optional: true}
          n: {formula: "count(true over ch)", optional: true}

linked_points:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {unit: {about: u}, point: {about: p}}
    inputs:
      units: {per: [unit], lists: unit, columns: {x: {type: number}}}
      points: {per: [point], lists: point, columns: {unit: {type: unit}, xs: {type: number}, ys: {type: number}}}
    rules:
      r: {per: [unit], source: s, formula: "lookup(x, xs, ys over point)"}
    outputs:
      o:
        per: [unit]
        columns:
          k_unit: unit
          r: {formula: "r", optional: true}
  data:
    points: |
      point,unit,xs,ys
      a1,a,0,1
      a2,a,10,2
      b1,b,0,100
      b2,b,10,200
    units: |
      unit,x
      a,5
      b,5

member_n:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {unit: {about: u}}
    inputs:
      units: {per: [unit], lists: unit, columns: {n: {type: number}}}
      caps: {per: [unit, day], columns: {cap: {type: number}}}
    rules:
      r: {per: [unit, day], source: s, formula: "largest(cap, n over unit)"}
    outputs:
      o:
        per: [unit, day]
        columns:
          k_unit: unit
          k_day: day
          r: {formula: "r", optional: true}
  data:
    caps: |
      unit,date,cap
      a,2024-02-01,10
      b,2024-02-01,20
      c,2024-02-01,30
    units: |
      unit,n
      a,1
      b,2
      c,3

midnight:
  rules: |
    rulebook: {title: T, time_zone: America/New_York, from: 2020-01-01}
    entities:
      k: {about: h, members: [0,1,2,3]}
    rules:
      daily: {per: [day], source: m, formula: "day_of(day) > 0"}
      plain: {per: [hour], source: m, formula: sum(number(k) where number(k) = hour_of(interval_start))}
      with_day: {per: [hour], source: m, formula: sum(number(k) where daily and number(k) = hour_of(interval_start))}
      with_month: {per: [hour], source: m, formula: sum(number(k) where month_of(day) = 7 and number(k) = hour_of(interval_start))}
      with_over: {per: [hour], source: m, formula: sum(number(k) over k where daily and number(k) = hour_of(interval_start))}
      dur: {per: [hour], source: m, formula: sum(duration over k where daily and number(k) = 1)}
    outputs:
      o:
        per: [hour]
        columns: {interval_start: interval_start, plain: plain, with_day: with_day, with_month: with_month, with_over: with_over, dur: dur}

misspelt_member:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {unit: {about: m}, cls: {members: [low, high]}}
    inputs:
      units: {per: [unit], lists: unit, columns: {mw: {unit: MW}}}
    rules:
      k: {per: [unit], source: s, type: cls, formula: 'if mw < 5 MW then "lwo" else "high"'}
      t: {per: [unit], source: s, table: {when: [k], rows: [[low, 1], [high, 2]]}}
    outputs:
      o:
        per: [unit]
        columns:
          k_unit: unit
          k: {formula: "k", optional: true}
          t: {formula: "t", optional: true}
  data:
    units: |
      unit,mw
      a,1

only:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {meter: {about: m}, zone: {about: z}}
    inputs:
      meters: {per: [meter], lists: meter, columns: {zone: {type: zone}}}
      prices: {per: [zone, day], other_rows: ignore, columns: {price: {type: number}}}
    outputs:
      o:
        per: [day]
        columns:
          k_day: day
          m: {formula: "mean(price)", optional: true}
      q:
        per: [meter, day]
        columns:
          k_meter: meter
          k_day: day
          m: {formula: "price", optional: true}
  data:
    meters: |
      meter,zone
      a,x
    prices: |
      zone,date,price
      x,2024-02-01,10
      y,2024-02-01,30

previous_parameter:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    inputs:
      readings: {per: [hour], columns: {kw: {unit: kW}}}
    parameters:
      p: {source: s, versions: [{from: 2024-01-01, value: 1}, {from: 2024-02-01, value: 2}]}
    rules:
      r: {per: [month], source: s, formula: "sum(kw * previous(p))"}
    outputs:
      o:
        per: [month]
        columns:
          k_month: month
          r: {formula: "r / 1 kW", optional: true}

row_order:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {unit: {about: m}}
    inputs:
      units: {per: [unit], lists: unit, columns: {mode: {choices: [idle, run]}, mw: {unit: MW, optional: true}}}
    rules:
      t1: {per: [unit], source: s, table: {when: [mw, mode], rows: [[any, idle, 7], [< 5 MW, run, 1], [">= 5 MW", run, 2]]}}
      t2: {per: [unit], source: s, table: {when: [mw, mode], rows: [[< 5 MW, run, 1], [">= 5 MW", run, 2], [any, idle, 7]]}}
    outputs:
      o:
        per: [unit]
        columns:
          k_unit: unit
          a: {formula: "t1 otherwise 0", optional: true}
          b: {formula: "t2 otherwise 0", optional: true}
  data:
    units: |
      unit,mode,mw
      a,idle,

self_link:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {meter: {about: m}}
    inputs:
      meters: {per: [meter, day], dated: from, columns: {parent: {type: meter, optional: true}, fee: {type: number}}}
    outputs:
      o: {per: [meter, day], columns: {meter: meter, fee: fee, parent: {formula: parent, optional: true}}}
  data:
    meters: |
      meter,from,parent,fee
      A,2024-01-01,,1
      B,2024-01-01,A,2
      C,2024-01-01,,4

through:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    outputs:
      o:
        per: [month]
        columns:
          k_month: month
          a: {formula: "count(true over day from month through min(month, 2030-01-01))", optional: true}

tied_points:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {point: {members: [1, 2, 3]}}
    inputs:
      points: {per: [point], columns: {xs: {type: number}, ys: {type: number}}}
    rules:
      r: {per: [day], source: s, formula: "lookup(5, xs, ys over point)"}
    outputs:
      o:
        per: [day]
        columns:
          k_day: day
          r: {formula: "r", optional: true}
  data:
    points: |
      point,xs,ys
      1,0,50
      2,0,20
      3,10,10

two_links:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {meter: {about: m}, gen: {about: g}, zone: {about: z}}
    inputs:
      meters: {per: [meter], lists: meter, columns: {zone: {type: zone}, x: {type: number}}}
      gens: {per: [gen], lists: gen, columns: {zone: {type: zone}, g: {type: number}}}
      zones: {per: [zone], lists: zone, columns: {price: {type: number}}}
    outputs:
      o:
        per: [zone]
        columns:
          k_zone: zone
          xg: {formula: "sum(x * g)", optional: true}
          gx: {formula: "sum(g * x)", optional: true}
          separate: {formula: "sum(x) * sum(g)", optional: true}
  data:
    gens: |
      gen,zone,g
      g1,A,2
      g2,B,200
    meters: |
      meter,zone,x
      m1,A,1
      m2,B,10
    zones: |
      zone,price
      A,3
      B,5

unlisted_member:
  rules: |
    rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
    entities: {meter: {about: m}, zone: {about: z}}
    inputs:
      meters: {per: [meter], lists: meter, columns: {zone: {type: zone}}}
      prices: {per: [zone, day], other_rows: ignore, columns: {price: {type: number}}}
    rules:
      rk: {per: [zone, day], source: s, formula: "rank(price over zone)"}
    outputs:
      o:
        per: [meter, day]
        columns:
          k_meter: meter
          k_day: day
          a: {formula: "rk", optional: true}
          b: {formula: "rk at (if meter = \"b\" then zone \"RTO\" else zone)", optional: true}
  data:
    meters: |
      meter,zone
      a,x
      b,y
    prices: |
      zone,date,price
      x,2024-02-01,10
      y,2024-02-01,30
      RTO,2024-02-01,20
