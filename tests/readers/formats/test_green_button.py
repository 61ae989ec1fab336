"""Green Button XML, with made-up readings."""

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
