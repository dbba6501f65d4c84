"""Columns of many kinds are used, left out or asked about, and what a refusal offers is right."""

from math import inf

import numpy as np
import pytest
from asking import read_by_every_hint, rows_of

from weibsim import InputError, LifeData
from weibsim.reading import ReadOptions, read_data, read_life_data

TIMES = [412, 520, 688, 905, 1130, 1250, 1342, 1610, 1985, 2100, 2460, 2600]
FAILED = [1, 0, 1, 1, 1, 0, 1, 1, 1, 0, 1, 0]
ROWS = range(len(TIMES))
CENSORED = LifeData.from_times(TIMES, FAILED)
COMPLETE = LifeData.from_times(TIMES)
COUNTED = LifeData.from_times([412, 688, 905, 1500], [1, 1, 1, 0], [1, 2, 3, 15])
INSPECTED = LifeData([0, 500, 1000, 1500], [500, 1000, 1500, inf], [3, 7, 9, 40])
MIXED = LifeData([0, 40, 90, 700], [40, 80, 90, inf], [2, 3, 1, 5])
ENTRIES = [0, 0, 300, 450, 0, 800, 610, 1200, 0, 1500, 900, 2000]
TRUNCATED = LifeData.from_times(TIMES, FAILED, entry=ENTRIES)
SERIALS = [f"P{row}" for row in ROWS]


def coded(failure, suspension):
    """`failure` may hold several values, parted by bars, which take turns."""
    return [cycle(failure)[row] if FAILED[row] else suspension for row in ROWS]


def cycle(values):
    return (values.split("|") * len(TIMES))[: len(TIMES)]


def table(header, *columns, above="", below=""):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return above + "\n".join([header, *rows]) + "\n" + below


def marked(failure, suspension):
    return [form.format(time) for form, time in zip(coded(failure, suspension), TIMES, strict=True)]


STATUS = coded("F", "S")
FLIPPED = coded("0", "1")
DATES = [f"2021-03-{row + 10}" for row in ROWS]
HARMLESS = {
    "Serial": SERIALS,
    "Seriennummer": [104711 + 13 * row for row in ROWS],
    "S/N": [f"{7919 * (row + 3) % 9000 + 1000}" for row in ROWS],
    "Asset no": [
        48211,
        11873,
        90412,
        33307,
        71265,
        20944,
        65530,
        58102,
        14477,
        82916,
        39058,
        27781,
    ],
    "No.": [row + 1 for row in ROWS],
    "Nr": [row + 101 for row in ROWS],
    "Entry": [row + 1 for row in ROWS],
    "Rank": [row + 1 for row in ROWS],
    "Prüfling": SERIALS,
    "编号": SERIALS,
    "Operator": cycle("Ann|Max|Lee"),
    "Tested by": cycle("AB|CD"),
    "Design": cycle("A|B"),
    "Batch": cycle("A|B|C"),
    "Lot": cycle("1|2|2|3"),
    "Charge": cycle("L1|L2|L3|L4"),
    "Position": cycle("left|right"),
    "Part number": cycle("6205-2RS"),
    "Werk": cycle("Ulm"),
    "Temp (C)": cycle("85|85|105"),
    "Voltage": cycle("230"),
    "Spannung": cycle("230"),
    "Load (kN)": cycle("2.5|3.5"),
    "Dicke": [f"2.{row}1" for row in ROWS],
    "Spindle (rpm)": cycle("1500|3000|4500|6000"),
    "Stress_MPa": cycle("250|300|350|400"),
    "Kosten": [150 + 61 * (row * 5 % 12) for row in ROWS],
    "Cost": [150 + 77 * row for row in ROWS],
    "Weight": [f"{200 + row}.5" for row in ROWS],
    "Year": cycle("2019|2020"),
    "Test date": DATES,
    "Install date": ["", *DATES[1:]],
    "Datum": DATES,
    "Notes": ["", "seal leak", "", "", "noisy", "", "", "", "see photo 1", "", "", ""],
    "Comment": ["ok", "", "total seizure", "", "", "", "", "", "", "", "", "checked"],
    "": ["", "check this", *[""] * 10],
    "Baujahr": [2601 + row % 5 for row in ROWS],
    "Date": [*DATES[:3], "", *DATES[4:]],
    "Spalt": ["", *(f"2.{row}1" for row in ROWS[1:])],
    "Preis": [f"{90 + 25 * (row * 5 % 12)}.50" for row in ROWS],
    "Remarks": ["", "retest", "", "retest", *[""] * 8],
}
HARMLESS_BESIDE_A_STATUS = {
    "Failure mode": coded("bearing|seal", ""),
    "Failure date": coded("2021-03-04|2021-05-06", ""),
    "Repair cost": coded("120|340|95", ""),
    "Kunde": cycle("Acme|Borg"),
    "Warranty": cycle("yes|no|no"),
    "Retest": cycle("0|0|1"),
    "Remarks": coded("", "still running"),
}

READ = [
    *((table(f"Hours,{name}", TIMES, cells), COMPLETE) for name, cells in HARMLESS.items()),
    *(
        (table(f"{name},Hours,Status", cells, TIMES, STATUS), CENSORED)
        for name, cells in (HARMLESS | HARMLESS_BESIDE_A_STATUS).items()
    ),
    *(
        (table(f"Hours,{name}", TIMES, coded(failure, suspension)), CENSORED)
        for name, failure, suspension in [
            ("Zustand", "F", "S"),
            ("Outcome", "Failed", "Survived"),
            ("Censoring", "exact", "right"),
            ("Status (1/0)", "1", "0"),
            ("Failed (Y/N)", "Y", "N"),
            ("Event observed", "1", "0"),
            ("Test status", "1", "0"),
            ("IsFailure", "TRUE", "FALSE"),
            ("Still running?", "no", "yes"),
            ("Running status", "0", "1"),
            ("Status (censored)", "0", "1"),
            ("Status [0: failed; 1: OK]", "0", "1"),
            ("Status (failed=0 running=1)", "0", "1"),
            ("Status (1 = failed; 2 = not failed)", "1", "2"),
            ("Status (1=failed)", "1", "0"),
            ("Status [0: broken]", "0", "1"),
        ]
    ),
    *(
        (table("Hours,Status", TIMES, FLIPPED, above=f"{legend}\n"), CENSORED)
        for legend in [
            "# 1 = censored",
            "# (0) failed (1) survived",
            "# failed = 0, running = 1",
            "# 0 for a failure and 1 for a suspension",
            "# Failure status: 0 - failed, 1 - no failure",
            "# Failed (0) or suspended (1)",
            "Key: 0=failure 1=survivor",
        ]
    ),
    (table("Hours,Status", TIMES, FLIPPED, below="# 0 = failed, 1 = running\n"), CENSORED),
    (table("Hours,Status,Note", TIMES, FLIPPED, ["0 = failed", *[""] * 11]), CENSORED),
    (
        table(
            "Hours,Status,,", TIMES, FLIPPED, [0, 1, *[""] * 10], ["failed", "running", *[""] * 10]
        ),
        CENSORED,
    ),
    (table("Hours,Status", TIMES, coded("S", "F"), above="# F = working, S = failed\n"), CENSORED),
    (table("Hours,Status", TIMES, STATUS, above="# F = failure, S = taken off test\n"), CENSORED),
    (table("Hours,Status", TIMES, FAILED, above="Test 1 failure data 2021-01-01\n"), CENSORED),
    (
        table("Hours,Status", TIMES, FAILED, above="Table 1: pumps\nRig 1, read every 1 h\n"),
        CENSORED,
    ),
    (table("Hours", TIMES, above="Suspension spring test\n# no suspensions\n"), COMPLETE),
    *(
        (table(header, marked(failure, suspension)), CENSORED)
        for header in ("", "Hours", "Time to failure")
        for failure, suspension in [
            ("{}", "{}+"),
            ("{}", "{} +"),
            ("{}", ">{}"),
            ("{}", "{}S"),
            ("{}", "{} (S)"),
            ("{} F", "{} S"),
            ("{} h", "{} h+"),
            ("{} hrs", "{}+ hrs"),
            ("{}:00", "{}:00+"),
            ("{},0", "{},0 S"),
        ]
    ),
    *(
        (table(header, marked(form, form)), COMPLETE)
        for header in ("", "Life")
        for form in ("{} h", "{}hrs", "{} s", "{} km", "{}:00:00", "{}.0 cycles")
    ),
    (table("Zeit,Status", marked("{} Std.", "{} Std."), STATUS), CENSORED),
    (table("Unit,Hours", [row + 1 for row in ROWS], marked("{}", "{}+")), CENSORED),
    (table("Unit,Hours,Status", [f"#{serial}" for serial in SERIALS], TIMES, STATUS), CENSORED),
    (table("Anlage,Zähler,Status", HARMLESS["Seriennummer"], TIMES, STATUS), CENSORED),
    (table("Unit,Hours", [*SERIALS[1:], "Spare"], TIMES), COMPLETE),
    (table("Failure number,Hours", [row + 1 for row in ROWS], TIMES), COMPLETE),
    (table("Hours,Failed,Suspended", TIMES, FAILED, FLIPPED), CENSORED),
    (table("Unit,Failed at,Suspended at", SERIALS, marked("{}", ""), marked("", "{}")), CENSORED),
    (table("Survivors (h),Failures (h)", marked("-", "{}"), marked("{}", "-")), CENSORED),
    *(
        (table(f"{name},Age,Failed", ENTRIES, TIMES, FAILED), TRUNCATED)
        for name in ("Age at entry", "Truncation time")
    ),
    (table("entry,exit,event", [age or "" for age in ENTRIES], TIMES, FAILED), TRUNCATED),
    ("Failure time,Qty,Suspension time,Qty\n412,1,1500,15\n688,2,,\n905,3,,\n", COUNTED),
    ("Qty,Failure time,Qty,Suspension time\n1,412,15,1500\n2,688,,\n3,905,,\n", COUNTED),
    ("Failure time,Suspension time,Count\n412,,1\n688,,2\n905,,3\n,1500,15\n", COUNTED),
    ("Censored,Failures,Cycles\n,1,412\n,2,688\n,3,905\n15,,1500\n", COUNTED),
    ("Time to failure,No. failed,No. suspended\n412,1,0\n688,2,0\n905,3,0\n1500,0,15\n", COUNTED),
    ("Stunden;Failed;Survived\n412;1;0\n688;2;0\n905;3;0\n1500;0;15\n", COUNTED),
    ("Hours,Population,Number failed\n500,59,3\n1000,56,7\n1500,49,9\n", INSPECTED),
    ("Week,Units,Failures\n1,9,2\n2,7,3\n3,4,0\n", LifeData([0, 1, 3], [1, 2, inf], [2, 3, 4])),
    (table("Hours (failed),Hours (suspended)", marked("{}", ""), marked("", "{}")), CENSORED),
    (table("Hours (censored at 2600),Status", TIMES, STATUS), CENSORED),
    (table("Failed at,Still running at", marked("{}", ""), marked("", "{}")), CENSORED),
    (
        "Hours,Failed,Survivors\n412,1,-\n520,-,2\n688,2,-\n905,-,4\n",
        LifeData.from_times([412, 520, 688, 905], [1, 0, 1, 0], [1, 2, 2, 4]),
    ),
    ("Readout (h),Sample size,Rejects\n500,59,3\n1000,56,7\n1500,49,9\n", INSPECTED),
    ("Qty,Last good inspection,State,Hours\n2,0,F,40\n3,40,F,80\n1,90,F,90\n5,0,S,700\n", MIXED),
    (table("Auftrag,Hours", HARMLESS["Asset no"][:6], TIMES[:6]), LifeData.from_times(TIMES[:6])),
    ("Hours,On test,Failed\n500,59,3\n1000,56,7\n1500,49,9\n", INSPECTED),
    ("Hours,Number at risk,Number failed\n0,59,0\n500,59,3\n1000,56,7\n1500,49,9\n", INSPECTED),
    ("Failures,Qty,Hours\n3,59,500\n7,56,1000\n9,49,1500\n", INSPECTED),
    ("Hours,Failed,Surviving\n500,3,56\n1000,7,49\n1500,9,40\n", INSPECTED),
    ("Hours,Tested,Failed,Passed\n500,59,3,56\n1000,56,7,49\n1500,49,9,40\n", INSPECTED),
    ("Inspection time,Failed,Suspended\n500,3,0\n1000,7,0\n1500,9,40\n", INSPECTED),
    ("From,To,Units,Failures\n0,500,59,3\n500,1000,56,7\n1000,1500,49,9\n", INSPECTED),
    ("Start,End,Failed,Censored\n0,500,3,0\n500,1000,7,0\n1000,1500,9,0\n1500,,0,40\n", INSPECTED),
    ("Start,End,Frequency\n*,500,3\n500,1000,7\n1000,1500,9\n1500,*,40\n", INSPECTED),
    ("From,To,Count\n0 h,500 h,3\n500 h,1000 h,7\n1000 h,1500 h,9\n1500 h,,40\n", INSPECTED),
    ("Start,End\n*,40\n*,40\n90,90\n" + "40,80\n" * 3 + "700,*\n" * 5, MIXED),
    (
        "Qty,Last inspection,State,Time to F or S\n2,0,F,40\n3,40,F,80\n1,90,F,90\n5,650,S,700\n",
        MIXED,
    ),
    ("Lower,Upper,Censoring,n\n,40,left,2\n40,80,interval,3\n90,,exact,1\n700,,right,5\n", MIXED),
    ("Start,End,Code,Count\n40,40,L,2\n40,80,I,3\n90,90,F,1\n700,700,R,5\n", MIXED),
    (
        "time,failed,count\n1,1,9\n2,1,7\n3,0,4\n4,1,2\n",
        LifeData.from_times([1, 2, 3, 4], [1, 1, 0, 1], [9, 7, 4, 2]),
    ),
    ("Start,End,Frequency\n0,40,2\n35,80,3\n", LifeData([0, 35], [40, 80], [2, 3])),
    ("Start,End\n0,40\n0,40\n40,80\n40,80\n", LifeData([0, 40], [40, 80], 2)),
    ("Start,End\n0,40\n10,80\n700,\n", LifeData([0, 10, 700], [40, 80, inf])),
    ("Hours,Status,No.\n412,F,1\n412,F,1\n688,F,3\n", LifeData.from_times([412, 688], 1, [2, 3])),
    (
        "Hours,Failed,Suspended\n500,3,56\n1000,7,49\n1200,0,49\n1500,9,40\n",
        LifeData([0, 500, 1200, 1500], [500, 1000, 1500, inf], [3, 7, 9, 40]),
    ),
    *(
        (table("Hours,Status", TIMES, FLIPPED, above=f"{legend}\n"), CENSORED)
        for legend in ["# 0: failed\n# 1: removed", "# zero is a failure, one a suspension"]
    ),
    ("Hours\n<40\n90\n700+\n", LifeData([0, 90, 700], [40, 90, inf])),
    (",time,status\n0,412,1\n1,520,0\n2,688,1\n", LifeData.from_times(TIMES[:3], FAILED[:3])),
    ('"time","status"\n"1",412,1\n"4",520,0\n', LifeData.from_times(TIMES[:2], FAILED[:2])),
]

WHICH = {"failed": "0", "suspended": "1"}
ASKED = [
    *(
        (table(f"Hours,{name}", TIMES, FLIPPED), CENSORED, WHICH)
        for name in [
            "Censuré",
            "Aktiv",
            "打切り",
            "OK",
            "Result",
            "Flag",
            "Status (aktiv)",
            "Status (0 = Ausfall; 1 = läuft)",
            "Not failed",
            "Failed/Suspended (0/1)",
            "Censor",
            "Group",
        ]
    ),
    *(
        (table("Hours,Status", TIMES, FLIPPED, above=f"{legend}\n"), CENSORED, WHICH)
        for legend in [
            "# 0 = défaillant, 1 = en service",
            "# 0 Ausfall, 1 intakt",
            "# 1 means the unit did not fail",
            "# 1 marks a suspension",
            "# Status 1: läuft noch",
            "# 0 = failed\n# 0 = running",
            "# status = 0 if failed, 1 if running",
            "# Failed: 0 Running: 1 Total: 12",
            "# 1 bedeutet zensiert",
        ]
    ),
    *(
        (table(f"Hours,{name}", TIMES, coded(failure, suspension)), CENSORED, answers)
        for name, failure, suspension, answers in [
            ("Ursache", "Lager|Dichtung|Welle|Motor", "", {}),
            ("Ursache", "Lager|Dichtung|Welle|Motor", "keine", {"suspended": "keine"}),
            ("Root cause", "wear|crack|leak", "n/a", {}),
            ("Defect", "wear|crack|leak", "none", {}),
            ("Failed part", "wear|crack|leak", "-", {}),
            ("Mode", "1|2|3", "0", {"failed": "1,2,3", "suspended": "0"}),
            ("Code", "E1|E2|E3|E4", "OK", {}),
            ("Marke", "", "x", {"suspended": "x"}),
            ("Suspended", "", "x", {"suspended": "x"}),
            ("Failed", "x", "", {"suspended": "blank"}),
            ("Comment", "", "läuft noch", {"suspended": "läuft noch"}),
            ("Remarks", "|cracked|", "still running", {"suspended": "still running"}),
            ("Location", "weld|root", "OK", {}),
            ("Note", "", "*", {"suspended": "*"}),
            ("Ausfalldatum", "04.03.2021|06.05.2021", "", {}),
            ("Date removed", "2021-03-04|2021-05-06", "in service", {"suspended": "in service"}),
            ("Work order", "WO-1|WO-2|WO-3", "", {}),
            ("Repair cost", "120|340|95", "", {"suspended": "blank"}),
            ("Status", "Failed", "Removed|", {"suspended": "Removed|"}),
            ("Status", "F", "L", {"failed": "F", "suspended": "L"}),
            ("Status", "2", "1", {"failed": "2"}),
        ]
    ),
    *(
        (f"Hours,Status,{name}\n412,F,1\n688,F,2\n905,F,3\n1500,S,15\n", COUNTED, {})
        for name in ("Stück", "数量", "Pumps", "Lot size", "Units in batch", "#", "Weight")
    ),
    (
        "Months,Status,Fleet\n6,F,120\n12,F,340\n24,S,515\n",
        LifeData.from_times([6, 12, 24], [1, 1, 0], [120, 340, 515]),
        {},
    ),
    *(
        (
            table(f"{name},Hours,Status", ENTRIES, TIMES, STATUS),
            TRUNCATED,
            {"entry_column": "1", "time_column": "2"},
        )
        for name in (
            "Eintrittsalter",
            "Age at start",
            "Hours at start of test",
            "Hours at purchase",
            "t0",
            "Start",
        )
    ),
    (
        table("start,stop,event", ENTRIES, TIMES, FAILED),
        TRUNCATED,
        {"entry_column": "1", "time_column": "2"},
    ),
    (
        table("Start,End,Status", ENTRIES, np.add(ENTRIES, TIMES), STATUS),
        CENSORED,
        {"start_column": "1", "end_column": "2"},
    ),
    (
        "Von,Bis,Anzahl\n0,500,3\n500,1000,7\n1000,1500,9\n1500,,40\n",
        INSPECTED,
        {"left_column": "1", "right_column": "2"},
    ),
    (
        "Time,units,fail\n1,77,0\n2,70,1\n3,60,0\n4,50,1\n",
        LifeData.from_times([1, 2, 3, 4], [0, 1, 0, 1], [77, 70, 60, 50]),
        {"count_column": "2"},
    ),
    (
        "Zeit;Ausfälle;Prüflinge\n500;3;59\n1000;7;56\n1500;9;49\n",
        INSPECTED,
        {},
    ),
    (
        "Vorher,Hours,Status,n\n0,40,F,1\n40,80,F,1\n",
        LifeData([0, 40], [40, 80]),
        {"left_column": "1"},
    ),
    (
        table("Repair time,Laufleistung,Status", cycle("3|5.5|8"), TIMES, STATUS),
        CENSORED,
        {"time_column": "2"},
    ),
    (
        "Start,End\n100,512\n512,1200\n1200,\n",
        LifeData.from_times([412, 688, 800], [1, 1, 0]),
        {"start_column": "1", "end_column": "2", "as_of": "2000"},
    ),
    ("Hours,n\n412,1\n688,2\n905,3\n", LifeData.from_times([412, 688, 905], 1, [1, 2, 3]), {}),
    (
        table("Hours,Failure mode", [*TIMES, 2600], [*cycle("wear|crack")[1:], "heil", "heil"]),
        LifeData.from_times([*TIMES, 2600], [1] * 11 + [0, 0]),
        {"suspended": "heil"},
    ),
    (table("Count,Hours", range(1, 13), TIMES), LifeData.from_times(TIMES, 1, range(1, 13)), {}),
    (table("Hours,Status,Failure mode", TIMES, FLIPPED, coded("seal", "")), CENSORED, WHICH),
    ("Time,Status\n2:30,F\n13:15,S\n", LifeData.from_times([2.5, 13.25], [1, 0]), {}),
    (
        "Installed,Failed\n01/02/2021,11/02/2021\n01/03/2021,\n",
        LifeData.from_times([10, 30], [1, 0]),
        {"start_column": "1", "end_column": "2", "date_order": "dmy", "as_of": "2021-03-31"},
    ),
]

STATISTICS = {
    "Mittelwert": 1416.8,
    "平均": 1417,
    "Gesamt": 17002,
    "B10 life": 500,
}
NEED_EDITING = [
    *(
        table("Unit,Hours", SERIALS, TIMES, below=f"{name},{value}\n")
        for name, value in STATISTICS.items()
    ),
    table("Unit,Hours", SERIALS, TIMES, below="Mean of all,1400\n"),
    table("Unit,Hours", [row + 1 for row in ROWS], TIMES, below="n,12\n"),
    table("Unit,Hours", SERIALS, TIMES, below=",1416.833\n"),
    table("Hours,Note", TIMES, [""] * 12, below="412,min\n2600,max\n"),
    table("Hours", TIMES, below="17002\n1417\n"),
    table("Hours,Total failed", TIMES, [1, 3, 4, 7, 8, 10, 13, 14, 18, 19, 22, 25]),
    "From,To,Anzahl,Zensiert\n0,500,3,0\n500,1000,7,2\n1000,,40,0\n",
    table("Hours,Unit", TIMES, cycle("h|days")),
    table("Hours,Status,Left censored", TIMES, STATUS, cycle("0|0|1")),
    table("Hours,Zensierzeit", TIMES, [3000, 3100, *[""] * 10]),
    table("Unit,Failure time,Censoring time", SERIALS, marked("{}", ""), [3000] * 12),
    "Specimen,Cycles\nMax,1100\nP1,412\nP2,688\nP3,1100\n",
    "Lot,Cycles\nA,412\nA,688\nAvg A,550\nB,905\nB,1100\n",
    "Hours,Number suspended\n412,0\n688,2\n905,5\n",
    "Hours,Cumulative failures\n500,3\n1000,10\n1500,19\n",
    "Hours,Units,Cumulative failures\n500,59,3\n1000,59,10\n1500,59,19\n",
    "Hours,Status\n40,F\n80,IC\n90,S\n",
]


def codes(reading):
    return [warning.code for warning in reading.warnings]


def first_lines(value):
    return "|".join(value.split("\n")[:3]) if isinstance(value, str) else ""


@pytest.mark.parametrize(("text", "expected"), READ, ids=first_lines)
def test_read_with_no_options(saved, text, expected):
    assert rows_of(read_life_data(saved(text)).data) == rows_of(expected)


@pytest.mark.parametrize(
    ("first", "last", "warned"),
    [("Gesamt", "P13", True), ("P-1", "Höchstwert", True), ("P-1", "P13", False)],
)
def test_a_word_among_serial_numbers_may_be_a_summary(saved, first, last, warned):
    reading = read_life_data(saved(table("Unit,Hours", [first, *SERIALS, last], [9, *TIMES, 2600])))
    assert codes(reading) == ["odd-row"] * warned


@pytest.mark.parametrize(("text", "expected", "answers"), ASKED, ids=first_lines)
def test_asked_about_and_then_read(saved, text, expected, answers):
    with pytest.raises(InputError):
        read_life_data(saved(text))
    readings = read_by_every_hint(saved(text), answers)
    assert rows_of(expected) in [rows_of(each.data) for each in readings]


def test_close_numbers_that_repeat_are_not_taken_for_lives(saved):
    path = saved(table("Lok,day2,Status", cycle("9100|9102|9156"), TIMES, STATUS))
    assert rows_of(read_life_data(path).data) == rows_of(CENSORED)


def test_an_age_loses_to_a_compound_word_for_a_life(saved):
    reading = read_life_data(saved(table("futime,age,status", TIMES, cycle("61|72|55"), STATUS)))
    assert rows_of(reading.data) == rows_of(CENSORED)


@pytest.mark.parametrize("text", NEED_EDITING, ids=lambda text: first_lines(text) + text[-15:])
def test_refused_with_the_edit_to_make(saved, text):
    with pytest.raises(InputError, match=r"rewrite|delete|convert|stack") as raised:
        read_life_data(saved(text))
    assert not raised.value.options_to_add


@pytest.mark.parametrize(
    ("options", "cells"),
    [
        ({"ignore_columns": "Kunde"}, "Acme|Borg"),
        ({"status_column": "none"}, "Acme|Borg"),
        ({"count_column": "none"}, "4|9|7|5"),
    ],
)
def test_a_doubtful_column_can_be_left_out(saved, options, cells):
    path = saved(table("Hours,Kunde", TIMES, cycle(cells)))
    with pytest.raises(InputError, match="--ignore-columns"):
        read_life_data(path)
    assert rows_of(read_life_data(path, ReadOptions(**options)).data) == rows_of(COMPLETE)


@pytest.mark.parametrize(
    ("text", "assumed"),
    [
        (
            table("Hours,Notes", TIMES, [f"Befund {'x' * row}" for row in ROWS]),
            "all-failed",
        ),
        (table("Hours,Part", TIMES, ["none", *SERIALS[1:]]), "all-failed"),
        (table("Anlage,Status", HARMLESS["S/N"], STATUS), "unnamed-lives"),
        (table("Hours", TIMES, above="# 50 units on test\n"), "all-failed"),
        (table("Hours", TIMES, below="# suspended\n3000\n3000\n"), "all-failed"),
        (table("Failure time,Zensiert nach", TIMES, [t + 0.5 for t in TIMES[::-1]]), "all-failed"),
        (table("Hours,Pump status", TIMES, FAILED), "assumed-coding"),
        (table("Hours,Failure mode", TIMES, cycle("wear|crack")), "all-failed"),
        (table("Hose age,Survival,Status", ENTRIES[::-1], TIMES, STATUS), "other-lives"),
    ],
    ids=first_lines,
)
def test_what_cannot_be_known_is_said_to_be_assumed(saved, text, assumed):
    assert codes(read_life_data(saved(text))) == [assumed]


def test_times_and_counts_as_surpyval_heads_them_need_no_warning(saved):
    reading = read_life_data(saved("x,n\n10,2\n20,5\n"))
    assert (reading.data.units, reading.warnings) == (7, ())


def test_nothing_is_assumed_of_serials_and_dates(saved):
    path = saved(table("Prüfling,Datum,Hours", SERIALS, DATES, TIMES))
    reading = read_life_data(path)
    assert not reading.warnings
    assert reading.description.endswith("left out: 'Prüfling', 'Datum'")


def test_a_first_meter_reading_is_not_offered_as_an_entry_age_alone(saved):
    path = saved(table("Install hours,Removal hours", ENTRIES, np.add(ENTRIES, TIMES)))
    with pytest.raises(InputError, match="--start-column 1"):
        read_life_data(path, ReadOptions(time_column="2"))


def test_a_mark_far_down_a_column_is_seen(saved):
    with pytest.raises(InputError, match="'Note'"):
        read_life_data(saved("Hours,Note\n" + "5,seen\n6,\n" * 1500 + "7,suspended\n"))


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2021-01-31", "2021-02-13 12:00"),
        ("31/01/2021", "13/02/2021 12:00:00"),
        ("1/31/21", "2/13/21 12:00 PM"),
        ("31.01.2021", "2021-02-13T12:00"),
        ("31-Jan-21", '"Feb 13, 2021 12:00"'),
    ],
)
def test_a_life_between_two_dates(saved, start, end):
    path = saved(f"In,Out,Status\n{start},{end},F\n{start},{end},S\n")
    reading = read_life_data(path, ReadOptions(start_column="In", end_column="Out"))
    assert rows_of(reading.data) == [[13.5, 13.5, 1, 0], [13.5, inf, 1, 0]]
    assert reading.time_label == "time (days)"


@pytest.mark.parametrize(
    ("encoding", "header", "failure", "suspension"),
    [("gbk", "时间,状态", "失效", "删失"), ("shift-jis", "時間,状態", "故障", "打切り")],
)
def test_east_asian_text_is_detected(saved, encoding, header, failure, suspension):
    path = saved(table(header, TIMES, coded(failure, suspension)), encoding)
    reading = read_life_data(path, ReadOptions(status_column="2", failed=failure))
    assert rows_of(reading.data) == rows_of(CENSORED)
    assert reading.time_label == header[:2]


def test_other_encodings_can_be_named(saved):
    path = saved(table("Время,Итог", TIMES, coded("отказ", "цел")), "cp1251")
    readings = read_by_every_hint(path, {"suspended": "цел"}, encoding="cp1251")
    assert rows_of(readings[0].data) == rows_of(CENSORED)
    with pytest.raises(InputError, match="--encoding"):
        read_life_data(path)
    for encoding, cause in (
        ("utf-8", "not 'utf-8' text"),
        ("klingon", "unknown"),
        ("hex", "unknown"),
    ):
        with pytest.raises(InputError, match=cause):
            read_life_data(path, ReadOptions(encoding=encoding))


def test_groups_come_in_file_order_and_are_not_called_pooled(saved):
    path = saved("Design,Hours,Units,Failed\nZ,5,9,2\nA,4,6,1\nZ,8,7,3\nA,9,4,0\n")
    reading = read_life_data(path, ReadOptions(by="design"))
    assert [(name, rows_of(data)) for name, data in reading.groups.items()] == [
        ("Z", [[0, 5, 2, 0], [5, 8, 3, 0], [8, inf, 4, 0]]),
        ("A", [[0, 4, 1, 0], [4, inf, 1, 0], [9, inf, 4, 0]]),
    ]
    assert (reading.data.units, codes(reading)) == (15, ["units-left"])
    with pytest.raises(InputError, match=":3: 'Design' is empty"):
        read_life_data(saved("Design,Hours\nA,5\n,6\n"), ReadOptions(by="Design"))


@pytest.mark.parametrize(
    ("header", "marks"), [("Exclude", "00100"), ("Outlier?", ["", "", "x", "", ""])]
)
def test_a_column_that_marks_rows_to_leave_out_is_asked_about(saved, header, marks):
    rows = zip([10, 20, 30, 45, 52], "FFFSF", marks, strict=True)
    text = f"time,status,{header}\n" + "".join(f"{t},{s},{m}\n" for t, s, m in rows)
    with pytest.raises(InputError, match="rows to leave out"):
        read_life_data(saved(text))


def test_a_column_of_modes_with_blanks_is_sent_to_the_options_that_read_it(saved):
    path = saved(table("hours,mode", TIMES, coded("wear", "")))
    with pytest.raises(InputError, match="--modes") as refusal:
        read_life_data(path, ReadOptions(by="mode"))
    assert len(refusal.value.problems) == 1
    (reading,) = read_by_every_hint(path, status_column="mode")
    assert rows_of(reading.data) == rows_of(CENSORED)


def test_a_log_of_repairs_is_not_first_asked_about_its_status(saved):
    trucks, events = (
        "11122344",
        ["Repair", "Repair", "End", "Repair", "End", "End", "Repair", "End"],
    )
    with pytest.raises(InputError, match="log of repairs") as refusal:
        read_life_data(saved(table("Truck,Miles,Event", trucks, TIMES[:8], events)))
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize(
    ("last_end", "options", "unused"),
    [
        ("", {"as_of": "99"}, 0),
        ("95", {"as_of": "99"}, 1),
        ("95", {"date_order": "dmy"}, 1),
        ("95", {"sheet": "a", "encoding": "gbk", "delimiter": "tab"}, 3),
    ],
)
def test_a_reading_option_that_changes_nothing_is_warned_of(last_end, options, unused):
    columns = {"In": [5, 20, 31], "Out": ["50", "72", last_end]}
    reading = read_data(columns, ReadOptions(start_column="In", end_column="Out", **options))
    assert codes(reading) == ["unused-option"] * unused


def test_status_values_are_said_to_be_unused_where_there_is_no_status(saved):
    path = saved("Failures,Suspensions\n10,50\n20,60\n35,\n")
    assert codes(read_life_data(path, ReadOptions(suspended="S"))) == ["unused-option"]
