"""Green Button XML, with made-up readings."""

import pytest

from support import read, refusal, saved


def green_button(*channels):
    """Each channel is a meter, a flow direction, a power of ten and one hour's value."""
    entries = {}
    for at, (meter, direction, power, value) in enumerate(channels):
        reading = f"/{meter}/r{at}"
        entries[f"/{meter}"] = f"<title>{meter}</title><content><UsagePoint/></content>"
        entries[reading] = f'<link rel="related" href="/t{at}"/><content><MeterReading/></content>'
        entries[f"/t{at}"] = (
            f"<content><ReadingType><uom>72</uom><flowDirection>{direction}</flowDirection>"
            f"<powerOfTenMultiplier>{power}</powerOfTenMultiplier></ReadingType></content>"
        )
        entries[f"{reading}/b"] = (
            "<content><IntervalBlock>\n<IntervalReading><timePeriod><duration>3600</duration><start>1719806400</start>"
            f"</timePeriod><value>{value}</value></IntervalReading></IntervalBlock></content>"
        )
    body = "".join(f'<entry><link rel="self" href="{address}"/>{text}</entry>' for address, text in entries.items())
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{body}</feed>'


def test_green_button_meters_stay_apart_and_flows_net(tmp_path):
    channels = [("A", 1, 3, 900), ("A", 19, -1, 4_000_000), ("B", 19, 0, 200_000), ("C", 1, 3, 700), ("C", 4, 3, 100)]
    found, _ = read("site_meters", saved(tmp_path / "g.xml", green_button(*channels)), "pjm/der")
    assert found == [f"{name},2024-07-01T00:00:00-04:00,{mwh}" for name, mwh in (("A", 0.5), ("B", -0.2), ("C", 0.1))]
    assert read("unit_output", saved(tmp_path / "g.xml", green_button(channels[2])), "pjm/btmg")[0][0].endswith(",0.2")
    assert "g.xml:3" in refusal(
        "area_load", saved(tmp_path / "g.xml", green_button(channels[0], ("B", 1, 0, "x"))), "pjm/btmg"
    )


def test_green_button_meters_are_not_mixed_under_one_key(tmp_path):
    saved(tmp_path / "g.layout.yaml", "columns: {area: {value: TOWN}}")
    assert "2 meters" in refusal(
        "area_load", saved(tmp_path / "g.xml", green_button(("A", 1, 0, 1), ("B", 1, 0, 1))), "pjm/btmg"
    )


def values(path):
    rows, said = read("zone_load", path, "pjm/peaks")
    return [row.rsplit(",", 1)[1].removesuffix(".0") for row in rows], said


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("net_split", ["0.7", "0.7"]),
        ("late_net.xml", ["0.005", "0.005", "0.003", "0.003"]),
        ("solar_added.xml", ["1", "1", "0.7", "0.7"]),
        ("with_daily.xml", ["0.005"] * 4),
        ("with_varh.xml", ["0.005"] * 4),
        ("fwd60_rev15.xml", ["0.7", "0.7"]),
        ("no_time_period.xml", ["1", "1"]),
    ],
)
def test_channels_make_one_series(samples, name, expected):
    assert values(samples / "green_button" / name)[0] == expected


@pytest.mark.parametrize(("name", "why"), [("max_demand.xml", "dataQualifier 8"), ("gas_commodity.xml", "commodity 7")])
def test_other_measures_are_not_load(samples, name, why):
    assert why in refusal("zone_load", samples / "green_button" / name, "pjm/peaks")


def test_meters_with_one_title_go_by_their_numbers(samples):
    rows, _ = read("zone_load", samples / "green_button/same_title", "pjm/peaks")
    assert [(row[0], row[-5:]) for row in rows] == [("1", "0.005")] * 2 + [("2", "0.009")] * 2


def test_files_that_layouts_give_different_keys_are_not_netted(tmp_path):
    for zone, direction in (("EAST", 1), ("WEST", 4)):
        saved(tmp_path / f"{zone}.xml", green_button(("A", direction, 6, 2)))
        saved(tmp_path / f"{zone}.layout.yaml", f"columns: {{zone: {{value: {zone}}}}}")
    assert values(tmp_path)[0] == ["2", "2"]


def test_a_second_download_must_agree(tmp_path):
    for name in "ab":
        saved(tmp_path / f"{name}.xml", green_button(("A", 1, 6, 5), ("A", 19, 6, 2)))
    assert values(tmp_path)[0] == ["3"]
    saved(tmp_path / "b.xml", green_button(("A", 19, 6, 1)))
    assert "b.xml" in refusal("zone_load", tmp_path, "pjm/peaks")


def with_field(text, *fields):
    """Add a field to each ReadingType in turn."""
    first, *others = text.split("<uom>")
    return first + "".join(f"{field}<uom>{rest}" for field, rest in zip(fields, others, strict=True))


def test_phases(tmp_path):
    two, path = green_button(("A", 1, 6, 3), ("A", 1, 6, 1)), tmp_path / "g.xml"
    assert values(saved(path, with_field(two, "<phase>224</phase>", "<phase>128</phase>")))[0] == ["3"]
    saved(path, with_field(two, "<phase>64</phase>", "<phase>128</phase>"))
    assert "separate phases" in refusal("zone_load", path, "pjm/peaks")


@pytest.mark.parametrize(
    "field", ["<accumulationBehaviour>1</accumulationBehaviour>", "<defaultQuality>12</defaultQuality>"]
)
def test_an_export_that_cannot_be_used_is_not_taken_as_zero(tmp_path, field):
    path = saved(tmp_path / "g.xml", with_field(green_button(("A", 1, 6, 3), ("A", 19, 6, 1)), "", field))
    assert "cannot use the readings of A" in refusal("zone_load", path, "pjm/peaks")
