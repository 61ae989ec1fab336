"""`read` proposes a layout for a file that it does not know."""

import json
from decimal import Decimal

import pytest

from markets import Read, download, market, refused
from support import cli

HOURS = ",".join(f"HE {hour}" for hour in range(1, 25))
NOON = "2024-07-15T12:00:00-04:00"


def marked(proposal):
    return [choice.split(":")[0] for choice in proposal.choices]


@pytest.mark.parametrize(
    ("text", "first", "value", "choices"),
    [
        ("Meter ID,utcStart,utcEnd,USAGE_KWH\n7,2024-07-15 16:00,2024-07-15 17:00,500\n", NOON, "0.5", []),
        (
            "Site,Read at,Used\nS,07/15/2024 12:00,5\nS,07/15/2024 13:00,5\n",
            NOON,
            "5",
            ["meter", "mw", "time_zone", "stamps"],
        ),
        (
            "Meter,Delivery,Hour Ending,Load MW\nS,07/08/2024,13,5\n",
            "2024-07-08T12:00:00-04:00",
            "5",
            ["date_order", "time_zone"],
        ),
        (
            "date,time,Used kW\n2024-07-15T16:00Z,16:00,500\n2024-07-15T17:00Z,17:00,500\n",
            NOON,
            "0.5",
            ["interval_start", "meter", "stamps"],
        ),
        ("MTU (EPT),Power [kW]\n15.07.2024 12:00 - 15.07.2024 13:00,500\n", NOON, "0.5", ["meter"]),
        (
            f"07/15/2024\nSite,Value,{HOURS}\nS,MW{',5' * 24}\nS,Loss{',1' * 24}\n",
            "2024-07-15T00:00:00-04:00",
            "5",
            ["meter", "mw", "time_zone", "keep"],
        ),
        (
            'C,A,B,C,D,E,F\nI,X,TIME_END_GMT,METER,MW_OUT\nD,X,2024/07/15 17:00,S,5\nC,"END OF REPORT",4\n',
            NOON,
            "5",
            ["interval"],
        ),
    ],
    ids=["all said", "nothing said", "hour ending", "stamp and time", "range", "date above", "records"],
)
def test_a_proposal_reads_the_file_once_it_is_saved(tmp_path, text, first, value, choices):
    path = download(tmp_path, text)
    proposal = market().propose_layout("use60", path)
    assert marked(proposal) == choices
    assert proposal.text.count("# CHOOSE: ") == len(choices)
    assert "has no column" in refused(path)
    found = Read(download(tmp_path, text, proposal.text))
    assert (found.times[0], found.values[0], found.warnings) == (first, Decimal(value), "")
    assert proposal.first_lines[1].split(",")[1] == first


def test_headers_stay_text(tmp_path):
    text = 'meter,"at: [x] #1\n- y","a\'b "" *c kW",&z\nS,2024-07-15T16:00Z,500,\nS,2024-07-15T17:00Z,500,\n'
    proposal = market().propose_layout("use60", download(tmp_path, text))
    assert Read(download(tmp_path, text, proposal.text)).values == [Decimal("0.5")] * 2


def test_none_for_a_file_that_is_known_or_has_a_layout(tmp_path):
    assert market().propose_layout("use60", download(tmp_path, "meter,interval_start,mw\nA,x,1\n")) is None
    assert market().propose_layout("use60", download(tmp_path, "a,b\n1,2\n", "stamps: ending")) is None


def test_the_command_prints_it_and_saves_nothing(tmp_path):
    path = download(tmp_path, "Area,When,kW used\nA,2024-07-15T16:00Z,500\nA,2024-07-15T17:00Z,500\n")
    done = cli("read", "pjm/peaks", "zone_load", path)
    assert (done.exit_code, list(tmp_path.iterdir())) == (1, [path])
    assert f"#   A,{NOON},0.5" in done.stdout
    assert json.loads(cli("read", "pjm/peaks", "zone_load", path, "--json").stdout)["proposal"]["layout"] == done.stdout
    # A shell empties the file before the command starts.
    (layout := tmp_path / "d.layout.yaml").touch()
    again = cli("read", "pjm/peaks", "zone_load", path)
    assert "has no column" in again.stderr
    layout.write_text(again.stdout)
    assert f"A,{NOON},0.5" in cli("read", "pjm/peaks", "zone_load", path).stdout


@pytest.mark.parametrize(
    ("text", "proposed", "marks_time"),
    [
        ("Read on,Revision,Start,End,MW_OUT\n07/15/2024,07/16/2024 07:00,12:00,13:00,5\n", "time_from: Start", True),
        ("Start,End,MW_OUT\n15.07.2024 00:00,15.07.2024 01:00,5\n", "{from: Start, end_from: End}", False),
        ("Value,Read Type,Time\n2.5,Import (kW),2024-07-15 00:30\n", "{from: Value, unit: kW}", False),
    ],
)
def test_a_proposal_uses_what_other_columns_say(tmp_path, text, proposed, marks_time):
    proposal = market().propose_layout("use60", download(tmp_path, text))
    assert (proposed in proposal.text, "interval_start" in marked(proposal)) == (True, marks_time)
