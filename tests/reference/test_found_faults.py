"""Faults that the reference found in the engine, each with a value worked by hand. Both must give it."""

import csv
import io

import pytest
import yaml

from reference import engine
from reference.case import Case
from reference.values import BLANK, ERROR, MISSING
from settlebook import DataError, RuleError
from support import book_of, table

BOOK = """
entities: {zone: {members: [east, west]}, meter: {}, knot: {}, fee: {members: [a, b, c]}}
inputs:
  meters: {per: [meter], lists: meter, columns: {zone: {type: zone, optional: true}}}
  knots: {per: [knot], lists: knot, columns: {meter: {type: meter}, xs: {type: number}, ys: {type: number}}}
  prices: {per: [zone, day], columns: {price: {type: number}}}
  days: {per: [day], columns: {heat: {type: number}}}
  terms: {per: [zone], dated: since, columns: {rebate: {type: number}}}
parameters:
  factor: {source: s, versions: [{from: 2024-01-01, value: 5}, {from: 2024-07-02, value: 4}]}
rules:
  weight: {per: [meter], source: s, formula: 2}
  weight_in_zone: {per: [meter, zone], source: s, formula: 2}
  monthly: {per: [fee, month], source: s, formula: 1}
"""
DATA = {
    "meters": "meter,zone\nclose,west\nlinked,east\nloose,",
    "knots": "knot,meter,xs,ys\nk,linked,0,1\nl,close,0,100",
    "prices": "zone,date,price\nwest,2024-07-02,30",
    "days": "date,heat\n2024-09-08,7",
    "terms": "zone,since,rebate\nwest,2024-01-15,1\nwest,2024-09-08,3",
}


def value_of(formula, per, period="2024-07-01..2024-07-02", zone="Europe/London", cell=max, **keys):
    """The value for the last member on the last day, or with `cell=min` for the first."""
    head = {"format": "1", "rulebook": {"title": "T", "time_zone": zone, "from": "2024-01-01"}}
    document = head | yaml.load(BOOK, yaml.BaseLoader)
    document["rules"]["r"] = {"per": per, "source": "s", "formula": formula, **keys}
    case = Case(document, {name: list(csv.DictReader(io.StringIO(text))) for name, text in DATA.items()}, period)
    rows = engine.Exact(case, engine.compiled(case)).rows("r")
    assert rows == (expected := case.reference().rows("r")), f"engine {rows}, reference {expected}"
    return rows[cell(rows)]


def test_a_day_whose_midnight_is_skipped_has_its_row():
    assert value_of("heat", ["day"], "2024-09-08", "America/Santiago") == 7


@pytest.mark.parametrize("formula", ["day + 1 day = 2024-03-11", "day - 1 month = 2024-02-10"])
def test_a_date_stays_a_date_after_a_skipped_midnight(formula):
    assert value_of(formula, ["day"], "2024-03-10", "America/Havana") is True


def test_a_blank_link_takes_no_fault_from_another_member():
    assert value_of("price", ["meter", "day"]) is BLANK


def test_a_blank_time_takes_no_fault_from_another_time():
    assert value_of("sum(heat over fee) at time_of_smallest(1 over hour where false)", ["day"]) is BLANK


@pytest.mark.parametrize("keys", [{}, {"version_at": "start"}], ids=str)
@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("sum(monthly * factor over fee)", 3 * 4),
        ('(monthly * factor) at fee "a"', 4),
    ],
)
def test_a_parameter_beside_a_monthly_value_is_that_of_the_day(formula, value, keys):
    assert value_of(formula, ["day"], **keys) == value


def test_a_curve_without_points_still_needs_its_x():
    assert value_of("lookup(heat, xs, ys over knot) otherwise 0", ["meter", "day"]) is MISSING


def test_a_curve_in_a_sum_has_the_points_of_each_term():
    terms = "weight * (lookup(5, xs, ys over knot) otherwise 0)"
    assert value_of(f"sum({terms} over meter)", ["day"]) == 2 * 100 + 2 * 1
    with pytest.raises(RuleError, match="meter"):
        value_of(f"sum({terms})", ["day"])


def test_a_running_total_without_an_order_counts_every_term():
    assert value_of("running_total(1 / (day_of(day) - 2) per month by heat)", ["day"], cell=min) is ERROR


@pytest.mark.parametrize("formula", ["lookup(area, xs, ys over knot)", "largest(share, size over meter)"])
def test_a_call_does_not_choose_between_two_ways_to_an_entity(formula):
    text = """
        entities: {zone: {}, node: {}, meter: {}, plant: {}, knot: {}}
        inputs:
          nodes: {per: [node], lists: node, columns: {zone: {type: zone}}}
          meters: {per: [meter], lists: meter, columns: {node: {type: node}}}
          plants: {per: [plant], lists: plant, columns: {zone: {type: zone}, size: {type: number}}}
          knots: {per: [knot], lists: knot, columns: {meter: {type: meter}, xs: {type: number}, ys: {type: number}}}
          shares: {per: [meter, zone], columns: {share: {type: number}}}
          zones: {per: [zone], columns: {area: {type: number}}}
        rules:
          r: {per: [meter, plant], source: s, formula: "FORMULA"}
    """
    with pytest.raises(RuleError, match="the zone here could be"):
        book_of(text.replace("FORMULA", formula))


def test_a_dated_row_may_start_on_a_day_whose_midnight_is_skipped():
    assert value_of("rebate", ["zone", "day"], "2024-09-08", "America/Santiago") == 3


def test_a_dated_column_in_a_run_that_never_happens_is_blank():
    assert value_of("max(heat per stretch of heat > 7 where rebate = 1)", ["zone", "day"], "2024-09-08") is BLANK


@pytest.mark.parametrize(("version_at", "expected"), [("start", False), ("end", True)])
def test_has_row_takes_the_row_that_the_columns_do(version_at, expected):
    assert value_of("has_row(terms)", ["zone"], "2024-01-01..2024-01-31", version_at=version_at) is expected


def test_a_combination_with_otherwise_may_start_inside_an_interval():
    document = yaml.load(
        """
        format: 1
        rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
        entities:
          plant: {members: [p]}
          owner: {members: [a, b]}
          holding: {of: [plant, owner], otherwise: {owner: owner "a"}}
        inputs:
          holdings: {per: [holding], lists: holding, dated: since, columns: {stake: {type: number, default: 1}}}
        rules:
          r: {per: [plant, month], source: s, formula: sum(stake)}
        """,
        yaml.BaseLoader,
    )
    rows = csv.DictReader(io.StringIO("plant,owner,since,stake\np,a,2024-01-01,3\np,b,2024-07-15,2"))
    case = Case(document, {"holdings": list(rows)}, "2024-07")
    assert list(engine.Exact(case, engine.compiled(case)).rows("r").values()) == [5]
    assert list(case.reference().rows("r").values()) == [5]


LATE = """
format: 1
rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
entities:
  zone: {members: [east]}
  meter: {}
  fee: {members: {a: A, b: B, c: {about: C, from: 2024-07-02}}}
inputs:
  meters: {per: [meter], lists: meter, columns: {zone: {type: zone}, pays: {type: fee}, size: {type: number}}}
rules:
  area: {per: [zone, day], source: s, formula: 10}
  load: {per: [meter, day], source: s, formula: size}
"""


def with_a_late_fee(formula, per):
    """Each fee's value on the second of two days, when the third fee starts. There is a meter for each fee."""
    document = yaml.load(LATE, yaml.BaseLoader)
    document["rules"]["r"] = {"per": per, "source": "s", "formula": formula}
    meters = csv.DictReader(io.StringIO("meter,zone,pays,size\nm,east,a,1\nn,east,b,10\no,east,c,100"))
    case = Case(document, {"meters": list(meters)}, "2024-07-01..2024-07-02")
    rows = engine.Exact(case, engine.compiled(case)).rows("r")
    assert rows.items() >= case.reference().rows("r").items()  # The engine also has cells before a member starts.
    return [value for key, value in rows.items() if key[-1] == max(key[-1] for key in rows)]


@pytest.mark.parametrize("days", ["count(true over day per month)", "running_total(1 + 0 * day_of(day) per month)"])
def test_a_sum_does_not_gather_a_member_that_a_call_inside_it_only_follows(days):
    assert with_a_late_fee(f"sum(load * {days} per zone)", ["zone", "fee", "day"]) == [111 * 2, 111 * 2, 111 * 1]


def test_a_role_groups_terms_that_follow_the_member_it_names():
    assert with_a_late_fee("sum(running_total(load per month))", ["fee", "day"]) == [1 * 2, 10 * 2, 100 * 1]


@pytest.mark.parametrize("call", ["previous(X)", "(X) at day", "max(X over zone)"])
def test_a_role_groups_the_terms_of_a_call_that_has_both_entities(call):
    terms = call.replace("X", 'load * (if fee = fee "a" then 2 else 3)')
    assert with_a_late_fee(f"sum({terms})", ["fee", "day"]) == [1 * 2, 10 * 3, 100 * 3]


@pytest.mark.parametrize("keys", [{}, {"version_at": "start"}], ids=str)
def test_a_member_that_joins_inside_an_interval_is_in_the_combination_that_it_has_from_then(keys):
    document = yaml.load(
        """
        format: 1
        rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
        entities:
          zone: {}
          plant: {}
          owner: {members: [a]}
          holding: {of: [plant, owner]}
          patch: {of: [owner, zone], found_in: holding}
        inputs:
          plants: {per: [plant], lists: plant, dated: since, columns: {zone: {type: zone}}}
          holdings: {per: [holding], lists: holding, dated: since, columns: {stake: {type: number}}}
        rules:
          r: {per: [patch, month], source: s, formula: sum(stake)}
        """,
        yaml.BaseLoader,
    )
    document["rules"]["r"] |= keys
    data = {
        "plants": "plant,since,zone\np,2024-01-01,west\np,2024-07-10,east",
        "holdings": "plant,owner,since,stake\np,a,2024-07-15,2",
    }
    case = Case(document, {name: list(csv.DictReader(io.StringIO(text))) for name, text in data.items()}, "2024-07")
    assert list(engine.Exact(case, engine.compiled(case)).rows("r").values()) == [2]
    assert list(case.reference().rows("r").values()) == [2]


@pytest.mark.parametrize("over", ["day", "knot, day"])
def test_a_value_per_a_member_and_its_link_has_one_link_whatever_else_is_gathered(over):
    document = yaml.load(
        """
        format: 1
        rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
        entities: {zone: {}, meter: {}, knot: {}}
        inputs:
          meters: {per: [meter], lists: meter, dated: since, columns: {zone: {type: zone}}}
          knots: {per: [knot], lists: knot, columns: {meter: {type: meter}}}
        rules:
          share: {per: [meter, zone], source: s, formula: if zone = zone "west" then 1 else 100}
          r: {per: [meter, month], source: s, version_at: start}
        """,
        yaml.BaseLoader,
    )
    document["rules"]["r"]["formula"] = f"sum(share over {over})"
    data = {"meters": "meter,since,zone\nm,2024-01-01,west\nm,2024-07-10,east", "knots": "knot,meter\nk,m"}
    case = Case(document, {name: list(csv.DictReader(io.StringIO(text))) for name, text in data.items()}, "2024-07")
    assert list(engine.Exact(case, engine.compiled(case)).rows("r").values()) == [31]
    assert list(case.reference().rows("r").values()) == [31]


def test_a_neighbour_that_is_not_known_lends_no_fault():
    formula = 'next(heat over fee by if fee = fee "c" then blank else 1)'
    assert value_of(formula, ["fee", "day"], cell=min) is BLANK


@pytest.mark.parametrize("arguments", ["weight_in_zone, xs, 2 * ys", "2, xs, weight_in_zone * ys"])
def test_a_curve_with_a_value_per_meter_and_zone_has_the_points_of_the_meter_in_every_zone(arguments):
    assert value_of(f"lookup({arguments} over knot)", ["meter", "zone"], cell=min) == 2 * 100


def test_members_that_all_link_to_one_dated_member_are_ranked():
    document = yaml.load(
        """
        format: 1
        rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
        entities: {zone: {}, node: {}, meter: {}}
        inputs:
          nodes: {per: [node], lists: node, dated: since, columns: {zone: {type: zone}}}
          meters: {per: [meter], lists: meter, columns: {node: {type: node}, size: {type: number}}}
        rules:
          r: {per: [meter, day], source: s, formula: rank(size over meter per zone)}
        """,
        yaml.BaseLoader,
    )
    data = {"nodes": "node,since,zone\nn,2024-01-01,west\nn,2024-07-10,east", "meters": "meter,node,size\na,n,1\nb,n,5"}
    case = Case(document, {name: list(csv.DictReader(io.StringIO(text))) for name, text in data.items()}, "2024-07-01")
    assert list(engine.Exact(case, engine.compiled(case)).rows("r").values()) == [2, 1]
    assert list(case.reference().rows("r").values()) == [2, 1]


def test_a_curve_in_the_terms_leaves_them_grouped_where_the_rule_has_a_linked_pair():
    document = yaml.load(
        """
        format: 1
        rulebook: {title: T, time_zone: Europe/London, from: 2024-01-01}
        entities: {zone: {members: [east, west]}, plant: {}, meter: {}, knot: {}}
        inputs:
          plants: {per: [plant], lists: plant, columns: {zone: {type: zone}}}
          meters: {per: [meter], lists: meter, columns: {zone: {type: zone}}}
          knots: {per: [knot], lists: knot, columns: {meter: {type: meter}, ys: {type: number}}}
        rules:
          r: {per: [plant, zone], source: s, formula: "sum(lookup(9, ys, ys over knot) over meter)"}
        """,
        yaml.BaseLoader,
    )
    data = {
        "plants": "plant,zone\np,east",
        "meters": "meter,zone\nm,east\nn,west",
        "knots": "knot,meter,ys\nk,m,1\nl,n,5",
    }
    case = Case(document, {name: list(csv.DictReader(io.StringIO(text))) for name, text in data.items()}, "2024-07-01")
    assert list(engine.Exact(case, engine.compiled(case)).rows("r").values()) == [1, 5]
    assert list(case.reference().rows("r").values()) == [1, 5]


@pytest.mark.parametrize("keys", [{}, {"version_at": "start"}], ids=str)
def test_the_n_of_a_pick_is_that_of_the_day_that_asks(keys):
    # On July 2 the factor is 4, and so n is 1.
    assert value_of("smallest(day_of(day), factor - 3 per month)", ["day"], **keys) == 1


def test_a_time_word_in_an_inner_aggregate_cannot_take_the_rules_grain_unsaid():
    # `previous` would go back a month, and `duration` be a month's, although the terms are days.
    with pytest.raises(RuleError, match="`duration` could be for the day here, or for the year"):
        value_of("min(previous(max(year * weight + duration / 1 h over meter)) over day)", ["month"])


def test_a_time_word_in_an_inner_call_cannot_make_the_terms_finer_unsaid():
    with pytest.raises(RuleError, match="`duration` could be for the day here, or for the month"):
        value_of("sum(monthly + max(monthly * duration / 1 h over fee) per year)", ["day"])


@pytest.mark.parametrize("call", ["lookup(", "stepped_area(0, "])
@pytest.mark.parametrize("x", ["price * weight", "lookup(price, xs, ys over knot)"])
def test_a_curve_is_not_read_at_a_value_of_its_own_points_that_a_link_picks(call, x):
    # Each strip of the area took its own zone's price as the bound, and not that of the meter's zone.
    with pytest.raises(RuleError, match="`price` could be each point's, or that of the linked zone"):
        value_of(f"{call}{x}, price, 1 over zone)", ["meter", "day"])


def test_a_bad_n_is_an_error_whichever_other_members_are_computed():
    book = book_of("""
        entities: {zone: {members: [west]}, meter: {}, fee: {members: [a]}}
        inputs: {meters: {per: [meter], lists: meter, columns: {zone: {type: zone, optional: true}, n: {type: number}}}}
        rules: {levy: {per: [zone, fee], source: s, formula: 1}}
        outputs: {picks: {per: [meter], columns: {pick: "largest(levy, n over fee) otherwise 0"}}}
    """)
    for others in ("", "\nlinked,west,1"):
        with pytest.raises(DataError, match="not a whole number from 1"):
            book.run({"meters": table(f"meter,zone,n\nloose,,0{others}", "meters.csv")}, "2024-07")


def test_a_value_per_two_entities_does_not_say_where_a_term_goes():
    with pytest.raises(RuleError, match="could be the meter's own, or each zone"):
        value_of('sum(weight by (if weight_in_zone > 1 then zone "west" else zone "east"))', ["zone"])


def test_a_time_word_beside_another_kind_of_year_is_refused():
    # The two kinds of year have months in common, so each meter was counted once for each month.
    with pytest.raises(RuleError, match="`duration` could be for the year here, or for the spring_year"):
        book_of("""
            years: {spring_year: {starts: April}}
            entities: {meter: {}}
            inputs: {fees: {per: [meter, spring_year], columns: {fee: {type: number}}}}
            rules: {r: {per: [year], source: s, formula: sum(fee + duration / 1 h)}}
        """)


def test_an_inner_call_that_follows_a_member_does_not_say_whose_zone_is_meant():
    with pytest.raises(RuleError, match="the zone here could be each meter's own, or the rule's"):
        book_of("""
            entities: {zone: {}, meter: {}, plant: {}}
            inputs:
              meters: {per: [meter], lists: meter, columns: {zone: {type: zone}, size: {type: number}}}
              plants: {per: [plant], lists: plant, dated: since, columns: {zone: {type: zone}}}
              flows: {per: [meter, zone, day], columns: {flow: {type: number}}}
            rules:
              r:
                per: [plant, month]
                source: s
                formula: sum(size * sum(flow over meter, day from month through month))
        """)


def test_an_area_with_a_missing_x_is_missing_whatever_its_ys():
    xs = 'if zone = zone "west" then 0 else price'
    assert value_of(f"stepped_area(0, 1, {xs}, 1 / 0 over zone)", ["day"]) is MISSING


@pytest.mark.parametrize("call", ["previous(price * weight)", "largest(1, weight over knot)"])
def test_a_call_does_not_take_the_linked_zone_among_terms_for_each_zone(call):
    # Every term had the price of the meter's own zone, although the terms go through all zones.
    with pytest.raises(RuleError, match="the zone in this call could be each term's, or the linked one"):
        value_of(f"sum({call} * weight_in_zone)", ["zone", "day"])


def test_a_group_starts_with_one_member_although_another_joins_later():
    book = book_of("""
        entities: {meter: {}, fee: {members: {late: {about: Late, from: 2024-07-01}}}}
        inputs: {meters: {per: [meter], lists: meter, dated: since, columns: {size: {type: number}}}}
        rules: {days: {per: [meter, fee, day], source: s, formula: running_total(size * day_of(day) per month)}}
        outputs: {earlier: {per: [meter, fee, day], columns: {days: previous(days)}}}
    """)
    result = book.run({"meters": table("meter,since,size\nm,2024-06-28,1", "meters.csv")}, "2024-07-01")
    assert result.arrow("earlier")["days"].to_pylist() == [28 + 29 + 30]


def test_no_version_is_in_force_before_the_first():
    assert value_of("in_force_from(factor) at 2023-06-01", ["day"]) is ERROR


def test_a_role_that_only_an_inner_sum_follows_still_groups_the_outer_one():
    book = book_of("""
        entities: {meter: {}, supplier: {}}
        inputs: {meters: {per: [meter], lists: meter, columns: {sold_by: {type: supplier}, size: {type: number}}}}
        outputs:
          sums: {per: [supplier], columns: {x: sum(size * sum(size over meter) where supplier <> supplier "c")}}
    """)
    result = book.run({"meters": table("meter,sold_by,size\nm,a,2\nn,b,5", "meters.csv")}, "2024-07")
    assert result.arrow("sums")["x"].to_pylist() == [2 * 2, 5 * 5]


def test_members_that_only_an_inner_call_follows_are_not_gathered_unsaid():
    with pytest.raises(RuleError, match="could take each plant here, although no value is per plant"):
        book_of("""
            entities: {plant: {}}
            inputs:
              plants: {per: [plant], lists: plant, dated: since, columns: {size: {type: number}}}
              days: {per: [day], columns: {heat: {type: number}}}
            rules: {r: {per: [year], source: s, formula: "sum(first(heat per plant, month))"}}
        """)


def test_a_huge_value_under_a_blank_is_not_written():
    book = book_of("""
        entities: {meter: {}}
        inputs: {meters: {per: [meter], lists: meter, columns: {size: {type: number}, used: {type: flag}}}}
        outputs: {out: {per: [meter], columns: {x: {formula: if used then size * size else blank, optional: true}}}}
    """)
    result = book.run({"meters": table(f"meter,size,used\nm,3,true\nn,{10**25},false", "meters.csv")}, "2024-07")
    assert result.arrow("out")["x"].to_pylist() == [9, None]


def test_an_opening_takes_the_version_that_its_own_rule_chooses():
    book = book_of("""
        parameters: {fee: {source: s, versions: [{from: 2020-01-01, value: 5}, {from: 2024-07-10, value: 4}]}}
        rules:
          total:
            per: [month]
            source: s
            type: number
            version_at: end
            opening: fee * month_of(month)
            formula: previous(total)
        outputs: {out: {per: [month], version_at: start, columns: {x: previous(total)}}}
    """)
    assert book.run({}, "2024-07").arrow("out")["x"].to_pylist() == [4 * 7]


def test_an_outer_sum_gathers_the_members_whose_dates_an_inner_one_goes_through():
    dates = "from date(2024, 7, weight) through 2024-07-03"
    # Each of the three meters counts the three meters on two days.
    assert value_of(f"sum(count(true over meter, day {dates}) per fee)", ["meter", "month"]) == 3 * 3 * 2


POOLS = """
entities:
  meter: {}
  tier: {members: [low, high]}
  site: {members: [a]}
  pool:
    of: [tier, site]
    found_in: meter
    by: {tier: 'if size > 5 then tier "high" else tier "low"', site: site "a"}
inputs: {meters: {per: [meter], lists: meter, dated: since, columns: {size: {type: number}}}}
parameters: {rate: {per: [tier], source: s, values: {low: 3, high: 8}}}
outputs: {rates: {per: [meter, month], columns: {meter: meter, rate: rate otherwise 0}}}
"""


def pool_rates(rows):
    result = book_of(POOLS).run({"meters": table(f"meter,since,size\n{rows}", "meters.csv")}, "2024-07")
    return result.arrow("rates")["rate"].to_pylist()


def test_a_value_is_reached_through_a_found_combination_that_no_output_is_per():
    assert pool_rates("m1,2024-01-01,9\nm2,2024-01-01,1") == [8, 3]


def test_a_change_that_leaves_a_member_in_its_combination_is_no_error():
    assert pool_rates("m1,2024-01-01,9\nm1,2024-07-10,7") == [8]
    with pytest.raises(DataError, match="the tier or site of one meter changes inside one month"):
        pool_rates("m1,2024-01-01,9\nm1,2024-07-10,1")


def test_rows_that_differ_within_a_day_are_not_picked_from_before_a_holding_exists():
    book = book_of("""
        entities: {plant: {}, owner: {}, holding: {of: [plant, owner]}}
        inputs:
          plants: {per: [plant], lists: plant, dated: since, columns: {size: {type: number}}}
          holdings: {per: [holding], lists: holding, dated: since, columns: {stake: {type: number}}}
        outputs: {stakes: {per: [holding, day], columns: {earlier: previous(stake)}}}
    """)
    plants = table("plant,since,size\np,2024-07-01,1", "plants.csv")
    holdings = table("plant,owner,since,stake\np,o,2024-01-01,2\np,o,2024-06-30 12:00,3", "holdings.csv")
    with pytest.raises(DataError, match="`stake` changes inside one day"):
        book.run({"plants": plants, "holdings": holdings}, "2024-07-01")


def test_the_changing_link_of_a_former_member_spoils_no_rank():
    book = book_of("""
        entities: {zone: {}, plant: {}, owner: {}, holding: {of: [plant, owner]}}
        inputs:
          plants: {per: [plant], lists: plant, dated: since, columns: {zone: {type: zone}}}
          holdings: {per: [holding], lists: holding, dated: since, until: before, columns: {stake: {type: number}}}
        outputs: {ranks: {per: [holding, month], columns: {plant: plant, place: rank(stake over holding per zone)}}}
    """)
    plants = table("plant,since,zone\np,2024-01-01,east\np,2024-07-10,west\nq,2024-01-01,west", "plants.csv")
    holdings = table("plant,owner,since,before,stake\np,o,2024-01-01,2024-06-01,2\nq,o,2024-01-01,,1", "holdings.csv")
    rows = book.run({"plants": plants, "holdings": holdings}, "2024-07").arrow("ranks").to_pylist()
    assert rows == [{"plant": "q", "place": 1}]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("entity", "keys"),
    [
        ("cover", "per: [cover], lists: cover, dated: since, overlaps: count"),
        ("point", "per: [plant, owner, point], numbered: {point: [size]}"),
    ],
)
def test_rows_that_are_members_and_tie_are_in_the_order_of_their_columns(entity, keys, step):
    book = book_of(f"""
        entities: {{plant: {{}}, owner: {{}}, {entity}: {{{"of: [plant, owner]" * (entity == "cover")}}}}}
        inputs: {{rows: {{{keys}, columns: {{size: {{type: number}}, name: {{type: text}}, paid: {{type: number}}}}}}}}
        outputs: {{firsts: {{per: [plant, owner, day], columns: {{plant: plant, paid: first(paid over {entity})}}}}}}
    """)
    lines = ["p,o,2024-01-01,1,b,5", "p,o,2024-01-01,1,a,7"][::step]
    result = book.run(
        {"rows": table("\n".join(["plant,owner,since,size,name,paid", *lines]), "rows.csv")}, "2024-07-01"
    )
    assert result.arrow("firsts")["paid"].to_pylist() == [7]


def test_an_inner_sum_does_not_switch_off_the_grouping_of_the_sum_around_it():
    # Each knot has 2 for the zone, so the inner sum is 4. The west has one meter, and the east another.
    assert value_of("sum(weight * sum(weight_in_zone over knot) over meter)", ["zone", "day"]) == 2 * 4
