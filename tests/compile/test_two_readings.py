"""A formula with two readings is refused, and the remedy that the message gives is accepted."""

import re

import pytest

from settlebook import RuleError
from support import book_of

BOOK = """
entities: {site: {}, group: {}, zone: {}, gen: {}, supplier: {}, area: {}, band: {members: [1, 2]}}
inputs:
  groups: {per: [group], lists: group, columns: {zone: {}, size: {type: number}}}
  sites: {per: [site], lists: site, columns: {group: {}, zone: {}, x: {type: number}, joined: {type: date}}}
  gens:
    per: [gen]
    lists: gen
    columns: {zone: {}, g: {type: number}, seller: {type: supplier}, source: {type: area}, sink: {type: area}}
  prices: {per: [zone], columns: {price: {type: number}}}
  rates: {per: [supplier], columns: {rate: {type: number}}}
  hours: {per: [hour], columns: {kw: {unit: kW}}}
  days: {per: [day], columns: {d: {type: number}, e: {unit: kWh}, open: {type: flag}}}
  bands: {per: [band, hour], columns: {b: {type: number}}}
rules:
  site_price: {per: [site], source: s, formula: price}
  r: {per: [PER], source: s, formula: 'FORMULA'}
"""


def book(per, formula):
    return book_of(BOOK.replace("PER", per).replace("FORMULA", formula))


@pytest.mark.parametrize(
    ("per", "formula", "said", "mended"),
    [
        (
            "hour",
            "count(open and hour_of(interval_start) = 3 per month)",
            "always 0",
            "count(open and hour_of(interval_start) = 3 over hour per month)",
        ),
        (
            "hour",
            "max(interval_start where open per month)",
            "for the hour here, or for the day",
            "max(interval_start where open over day per month)",
        ),
        ("hour", "previous(d * duration)", "move that part", "previous(d) * duration"),
        ("hour", "(d * duration) at 2024-01-01", "for the hour here", "(e / duration) at 2024-01-01"),
        (
            "month",
            "sum(kw * count(number(band) = hour_of(interval_start)))",
            "add `per hour`",
            "sum(kw * count(number(band) = hour_of(interval_start) per hour))",
        ),
        (
            "month",
            "sum(kw * max(kw from interval_start - 2 h until interval_end))",
            "add `per hour` or `per month`",
            "sum(kw * max(kw per hour from interval_start - 2 h until interval_end))",
        ),
        ("hour", "kw / sum(kw over day)", "write `per day`", "kw / sum(kw per day)"),
        ("day", "d / sum(d over day)", "nothing to combine", "d / sum(d per month)"),
        ("month", "max(sum(kw) over day)", "the same for every day", "max(sum(kw per day) over day)"),
        ("", "max(sum(x) over zone)", "the same for every zone", "max(sum(x per zone) over zone)"),
        ("month", "count(kw > 0 over day)", "each day here, or each hour", "count(any(kw > 0 per day) over day)"),
        ("site, gen", "x * g * price", "`gen.zone` or `site.zone`", "x * g * site_price"),
        ("site", "size * price", "`site.group` then `group.zone` or `site.zone`", "size * site_price"),
        (
            "site",
            "price + largest(size * price over group) * 0 + size",
            "could be",
            "price + max(size * price over group)",
        ),
        ("", "sum(g * rate)", "`... at seller`", "sum(g * rate at seller)"),
        ("area", "sum(g)", "`by source`", "sum(g by source)"),
        ("site", "allocate(1 by x over site to x)", "a step cannot be", "allocate(1 by x over site to 1)"),
        ("hour", "lookup(b, b, b over band)", "has a value for each band", "lookup(d, b, b over band)"),
        ("hour", "lookup(d, d, b over band)", "is not per band", "lookup(d, b, b over band)"),
        ("hour", "e * e + kw", "MWh^2", "e / 1 kWh * kw"),
    ],
)
def test_the_other_reading_is_refused_with_a_remedy(per, formula, said, mended):
    with pytest.raises(RuleError) as caught:
        book(per, formula)
    assert said in str(caught.value)
    assert "r" in book(per, mended).plan.definitions


@pytest.mark.parametrize(
    ("formula", "remedy"),
    [
        ("sum(kw * sum(b))", "per hour"),
        ("sum(number(band) * sum(b) over band)", "per band"),
        ("count(sum(b) > number(band))", "per band"),
        ("sum(max(kw) * d over day)", "per day"),
        ("sum(kw / sum(kw))", ""),
    ],
)
def test_an_inner_aggregate_that_gathers_the_outer_ones_terms_too_is_pointed_out(formula, remedy):
    def helps(text):
        return [warning.help for warning in book("month", text).plan.surprises]

    assert [f"`{remedy}`" in help for help in helps(formula)] == [True] * bool(remedy)
    assert not helps(re.sub(r"(?<=[ (])(sum|max)\((\w+)\)", rf"\1(\2 {remedy})", formula))


def test_a_column_in_another_size_than_its_data_is_pointed_out():
    def warnings(column):
        text = "inputs: {hours: {per: [hour], columns: {kw: {unit: kW}}}}\noutputs: {o: {per: [hour], columns: {c: X}}}"
        return [warning.message for warning in book_of(text.replace("X", column)).plan.warnings]

    assert warnings("kw * duration") == ["the column `c` is written in MWh, although `kw` is in kW"]
    assert warnings("{formula: kw, unit: kW}") == warnings("kw / 1 kW") == []


def test_a_curve_in_terms_does_not_take_the_linked_member_for_each_terms():
    text = BOOK.replace(
        "  site_price:", "  knot: {per: [site, band], source: s, formula: x * number(band)}\n  site_price:"
    )
    text = text.replace("PER", "site")
    with pytest.raises(RuleError, match="could be each term's, or the linked one"):
        book_of(text.replace("FORMULA", "min(sloped_area(price, 1, knot, 1 over band) over zone)"))
    own = "  each: {per: [site, zone], source: s, formula: 'sloped_area(price, 1, knot, 1 over band)'}\n"
    assert book_of(text.replace("FORMULA", "min(each over zone)") + own).plan.definitions["r"]


@pytest.mark.parametrize("bound", ["y at joined", "pair at supplier_of"])
def test_a_curves_bound_does_not_reach_its_points_through_at(bound):
    text = """
entities: {site: {}, band: {members: [1, 2]}, supplier: {}}
inputs:
  sites: {per: [site], lists: site, columns: {band: {}, joined: {type: date}, supplier_of: {type: supplier}}}
  bands: {per: [band], columns: {y: {type: number}}}
  pairs: {per: [band, supplier], columns: {pair: {type: number}}}
rules:
  own: {per: [site], source: s, formula: BOUND}
  r: {per: [site], source: s, formula: 'sloped_area(1, USED, number(band), 1 over band)'}
""".replace("BOUND", bound)
    with pytest.raises(RuleError, match="could be each point's, or that of the linked band"):
        book_of(text.replace("USED", bound))
    assert book_of(text.replace("USED", "own")).plan.definitions["r"]
