import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import hetsnet_env as hn
from hetsnet_env.support.checks import MAX_FILE_BYTES

NAN = np.nan
LEVELS = [[-61, -70.5, -80], [-55, NAN, -95], [-72, -66, -90]]


def levels_of(network):
    with np.errstate(divide="ignore"):
        return np.where(network.gains > 0, 10 * np.log10(network.gains) - 95, NAN)


def assert_reads_as(path, expected=LEVELS, **options):
    np.testing.assert_allclose(levels_of(hn.read_rss(path, **options)), expected)


@pytest.mark.parametrize(
    "text",
    [
        "-61,-70.5,-80\n-55,,-95\n-72,-66,-90",
        "-61\t-70.5\t-80\t1\r\n-55\t100\t-95\t1\r\n-72\t-66\t-90\t2\r\n",
        "-61\t-70.5\t-80\n-55     NaN\t-95\n-72\t\t\t-66\t-90\n",
        "-61  -70.5\t-80\n-55  NaN\t-95\n-72  -66\t-90\n",
        "A\tB\tC\n-61 \t\t-70.5\t-80\n-55\tNA\t-95\n-72\t-66\t-90\n",
        "place\tA\tB\tC\n1 2\t-61\t-70.5\t-80\n3 4\t-55\t\t-95\n5 6\t-72\t-66\t-90\n",
        "  -61  -70,5  -80\n  -55  NaN  -95\n  -72  -66  -90\n",
        "Survey, 2024\n\nA;B;C;\n-61;-70,5;-80;\n;;;\n-55;-200;-95;\n-72;-66;-90;\n",
        'A,B,C\n"-61","-70,5",-80\n-55,N/A,-95\n-72,-66,-90\n',
        "sep=;\nA;B;C\ndBm;dBm;dBm\n\u221261;-70.5 dBm;-80\n-55;-;-95\n-72;-66;-90\n",
        "# made by a logger\n# A B C\n-6.1e1 -70.5 -80\n-55 nan -95\n-72 -66 -90\n",
        "point,A,B,C\n,-,-,-\na,-61,-70.5,-80\nb,-55,,-95\nc,-72,-66,-90",
        "pt,A,B,C\n#1,-61,-70.5,-80\n#2,-55,,-95\n3,-72,-66,-90",
        "| A | B | C |\n|---|---|---:|\n| -61 | -70.5 | -80 |\n| -55 | | -95 |\n| -72 | -66 | -90 |",
        "AP1 RSRP,AP1 RSRQ,AP2 RSRP,AP3 RSRP\n-61,-11,-70.5,-80\n-55,-15,,-95\n-72,-9,-66,-90",
        ",0,1,2\n0,-61,-70.5,-80\n1,-55,,-95\n2,-72,-66,-90\n",
        "A B C\np1 -61 -70.5 -80\np2 -55 NA -95\np3 -72 -66 -90\n",
        "name,A,B,C\na,-61,-70.5,-80\nname,A,B,C\nb,-55,,-95\nc,-72,-66,-90\nMean,-62,-68,-88\nThe last\n",
        "id,lat,lon,floor,time,A,B,C\n100,-37.8,-73.9,-1,10:00,-61,-70.5,-80\n"
        "101,-37.7,-73.8,-2,10:01,-55,,-95\n102,-37.6,-73.7,-1,10:02,-72,-66,-90\n",
        "x,y,AP1,AP2,AP3,notes\n-30,-44,-61,-70.5,-80,\n-20,-51,-55,,-95,\n-25,-60,-72,-66,-90,\n",
        "-37.81234,144.9,-61,-70.5,-80\n-37.81301,144.8,-55,,-95\n-37.81455,144.7,-72,-66,-90\n",
    ],
)
def test_tables_as_people_save_them(write, text):
    assert_reads_as(write("table.csv", text))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("A RTT (mm),B RTT (mm),A RSS,B RSS,C RSS", "{q},100000,{a},{b},{c}"),
        ("c1_rssi,c1_rsrp,c2_rssi,c2_rsrp,c3_rssi,c3_rsrp", "{q},{a},{q},{b},{q},{c}"),
        ("AP1,AP1_x,AP1_y,AP2,AP2_x,AP2_y,AP3", "{a},{q},{q},{b},{q},{q},{c}"),
        ("a_dbm,a_foo,b_dbm,b_foo,roof", "{a},{q},{b},{q},{c}"),
        ("AP1 max,AP1 mean,AP1 std,AP2 max,AP2 mean,AP3 mean", "{q},{a},2,{q},{b},{c}"),
        ("xPos,yPos,Nord,Range Road,Floor 2,best RSSI,best AP", "{q},{q},{a},{b},{c},{q},1"),
        ("Länge,Breite,North,East,Lobby", "{q},{q},{a},{b},{c}"),
        ("RSSI1,RSSI2,RSSI3,CellID", "{a},{b},{c},4"),
        ("roof,roof-east,roof-west,roof_x,roof_y,roof_z", "{a},{b},{c},{q},{q},{q}"),
        ("id,Router,Repeater,Hotspot,cell", "1,{a},{b},{c},7"),
        ("id,Gateway RSSI,RSSI east,RSSI north", "{q}e-9,{a},{b},{c}"),
        ("RSSI,RSSI.1,RSSI.2", "{a},{b},{c}"),
        ("AP1 MAC,AP1 RSSI,AP2 MAC,AP2 RSSI,AP3 RSSI", "f,{a},g,{b},{c}"),
        ("pt,X,Y,RSSI,,\n# exported\n,,,AP1,AP2,AP3", "p,{q},{q},{a},{b},{c}"),
        (",A,,B,,C,\npt,RSRP,RSRQ,RSRP,RSRQ,RSRP,RSRQ", "p,{a},{q},{b},{q},{c},{q}"),
        ("Hall 3,,,,,,\n,RSRQ,,,RSRP,,\npt,A,B,C,A,B,C", "p,{q},{q},{q},{a},{b},{c}"),
        ("A,A,B,B,C,C\ndBm,dB,dBm,dB,dBm,dB", "{a},{q},{b},{q},{c},{q}"),
        ("ap,A,A,B,C\nmetric,rss,snr,rss,rss\npoint,,,,", "p,{a},{q},{b},{c}"),
        ("Signal (dBm),,,Position,\nAP1,AP2,AP3,x,y", "{a},{b},{c},{q},{q}"),
    ],
)
def test_other_measures_among_the_powers_are_left_out(write, header, form):
    rows = [form.format(a=a, b=b, c=c, q=-20 - at) for at, (a, b, c) in enumerate(LEVELS)]
    assert_reads_as(write("table.csv", "\n".join([header, *rows])))


def test_dbw_becomes_dbm(write):
    assert_reads_as(write("table.csv", "A (dBW),B (dBm)\n-91,-70"), [[-61, -70]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A,B\n-61,-7O\n-55,-60", r"line 2, column 2 \(B\): '-7O' is not a number"),
        ("A,B,C\n-61,-70,-80\n-55,-60,-70\n-55,-60", "line 4: 2 cells"),
        ("A,B\n-61,0\n-55,-60", "--missing=0"),
        ("A,B\n-61,55\n-55,-60", "positive"),
        ("A,B\n-61,-6100\n-55,-60", "-6100 is no received power"),
        ("AP1,AP2\n-61,61\n-55,70", "name is a station's"),
        ("-61,5,-70,25\n-55,0,-60,5", "decimal commas"),
        ("A,B,C\n-61,5,-70,2\n-55,0,-60,5", "3 names above rows of 4"),
        ("AP,p1,p2\na,-60,-65\nb,-70,-75", "a row per user"),
        ("A,B\n-61,-1\n-55,-60", "--missing=-1"),
        ("A,B\n1e-9,2e-9\n3e-9,1e-8", "are linear"),
        ('A,B\n"-61,-70\n-55,-60\n-50,-66', "quote is not closed"),
        ("A,B\n", "no table of numbers"),
        ("name,A,B\nAnna,-61,-70\nMax,-50,-90", "a total or a name"),
        ("", "is empty"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_named(write, text, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.read_rss(write("table.csv", text))


@pytest.mark.parametrize("columns", ["2-3", "2,3", [2, 3], range(2, 4), "AP*", "ap1,AP2", r"^AP\d"])
def test_columns_overrule(write, columns):
    assert_reads_as(
        write("t.csv", "other,AP1,AP2\n-50,-61,-70\n-50,-55,-60"), [[-61, -70], [-55, -60]], columns=columns
    )


@pytest.mark.parametrize(
    ("columns", "cause"), [("0-1", "columns 1 to 2"), ("3", "out of range"), ("C", "it has A, B")]
)
def test_bad_columns_are_named(write, columns, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.read_rss(write("t.csv", "A,B\n-61,-70"), columns=columns)


def test_missing_overrules(write):
    path = write("t.csv", "A,B\n-61,0\n-110,-60\nweak,-70")
    assert_reads_as(path, [[-61, NAN], [NAN, -60], [NAN, -70]], missing=[0, -110, "weak"])
    assert_reads_as(path, [[-61, 0], [-110, -60], [NAN, -70]], missing="weak")


@pytest.mark.parametrize("floor", [-110, -100, -85])
def test_a_floor_that_fills_most_cells_is_not_heard_unless_overruled(write, capsys, floor):
    levels = np.array([[-61, NAN, NAN], [NAN, -70, NAN], [NAN, -104 if floor == -100 else -80, -66]])
    filled = np.nan_to_num(levels, nan=floor)
    path = write("t.csv", "\n".join(",".join(map(str, row)) for row in filled))
    assert_reads_as(path, levels)
    assert f"{floor} fills 56%" in capsys.readouterr().err
    assert_reads_as(path, filled, missing="none")
    np.testing.assert_allclose(
        levels_of(hn.make_scenario(f"measured:rss={path},missing=none").network), filled
    )


def test_a_common_value_that_is_no_floor_stays_a_power(write, capsys):
    assert_reads_as(write("t.csv", "-60,-60\n-60,-60\n-60,-75"), [[-60, -60], [-60, -60], [-60, -75]])
    assert hn.read_rss(write("t.csv", "-60,-110,-70\n-110,-61,-72\n-63,-75,-110")).gains.all()
    assert "--missing='-110'" in capsys.readouterr().err


def test_a_sheet_of_notes_blocks_nothing(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "survey.xlsx"
    for row in (["Rooms", 12], ["Mean", "=AVERAGE(Data!A2:A4)"]):
        book.active.append(row)
    data = book.create_sheet("Data")
    for row in (["A", "B", "C"], *np.nan_to_num(LEVELS, nan=100).tolist()):
        data.append(row)
    book.save(path)
    assert_reads_as(path)


def test_it_says_what_it_read_and_keeps_names_and_unheard_stations(write, capsys):
    network = hn.read_rss(
        write("t.csv", "point,Küche,Flur,room\nP1,-61,100,1\nP2,-55,100,2".encode("cp1252"))
    )
    assert (network.sbs_names, network.user_names) == (("Küche", "Flur"), ("P1", "P2"))
    out, said = capsys.readouterr()
    assert not out
    for part in (
        "Windows-1252",
        "2 users x 2 stations",
        "-95 dBm",
        "column 4 (room)",
        "'100' taken as not heard",
    ):
        assert part in said


@pytest.mark.parametrize("noise_dbm", [-95, -87, -104])
@pytest.mark.parametrize("beta_db", range(-9, 21, 4))
def test_a_level_exactly_at_the_threshold_holds(write, noise_dbm, beta_db):
    path = write("t.csv", f"{noise_dbm + beta_db}\n{noise_dbm + beta_db - 1}")
    network = hn.read_rss(path, noise_dbm=noise_dbm, beta_db=beta_db)
    assert [hn.payoffs(network, [user])[0] for user in (0, 1)] == [1, -1]
    assert hn.solve(network, "cpsat").value == hn.solve(network, "search").value == 1


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "survey.xlsx"
    for row in (
        ["Survey"],
        [],
        ["point", "A", "B", "C"],
        ["a", -61, -70.5, -80],
        ["b", -55, None, "-95"],
        ["c", *LEVELS[2]],
    ):
        book.active.append([None, *row])
    book.save(path)
    assert_reads_as(path)
    book.create_sheet("Other").append([-50])
    book.save(path)
    with pytest.raises(hn.InputError, match="2 sheets"):
        hn.read_rss(path)
    assert_reads_as(f"{path}:Other", [[-50]])
    book["Other"].append(["=A1-3"])
    book.save(path)
    with pytest.raises(hn.InputError, match="formula has no value"):
        hn.read_rss(f"{path}:Other")


def test_a_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    monkeypatch.setattr(type(path), "open", lambda *_: pytest.fail("it was opened"))
    with pytest.raises(hn.InputError, match="past the limit of 100 MB"):
        hn.read_rss(path)


@st.composite
def saved_tables(draw):
    """Levels, and one of the many files that hold them."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    levels = rng.integers(-1000, -200, rng.integers(2, 7, 2)) / 10
    levels[1:][rng.random(levels[1:].shape) < 0.2] = NAN
    levels[:, 0] = np.nan_to_num(levels[:, 0], nan=-60.5)
    delimiter = draw(st.sampled_from([",", ";", "\t", " ", "   ", ", "]))
    blank = draw(st.sampled_from(["NaN", "100", "-200", "N/A"] + [""] * bool(delimiter.strip(" "))))
    mark = draw(st.sampled_from("." if "," in delimiter else ".,"))
    rows = [
        [blank if np.isnan(level) else f"{level:g}".replace(".", mark) for level in row] for row in levels
    ]
    header = [f"AP{n}" for n in range(levels.shape[1])]
    if draw(st.booleans()):
        rows, header = [[f"Café{m}", str(m), *row] for m, row in enumerate(rows)], ["name", "id", *header]
    lines = [delimiter.join(row) for row in [header] * draw(st.booleans()) + rows]
    lines.insert(draw(st.integers(0, len(lines))), "")
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(["Survey"] * draw(st.booleans()) + lines)
    return levels, text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])))


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("tables") / "table.txt"


@settings(max_examples=400)
@given(saved_tables())
def test_a_reformatted_table_is_the_same_network(scratch, table):
    levels, content = table
    scratch.write_bytes(content)
    assert_reads_as(scratch, levels)


@settings(max_examples=600)
@given(
    saved_tables(),
    st.floats(0, 1),
    st.integers(0, 30),
    st.binary(max_size=4) | st.sampled_from([b'"', b"#", b"\n", b";"]),
)
def test_a_damaged_table_is_a_network_or_one_clear_line(scratch, table, where, cut, inserted):
    _, content = table
    at = int(where * len(content))
    scratch.write_bytes(content[:at] + inserted + content[at + cut :])
    try:
        assert hn.read_rss(scratch).num_users <= len(table[0]) + 2
    except hn.InputError as error:
        assert str(error).startswith("table.txt")


@pytest.mark.parametrize(("unit", "offset_db"), [("W", 30), ("mW", 0), ("watts", 30)])
def test_a_linear_unit_in_the_name_is_obeyed(write, unit, offset_db):
    linear = np.nan_to_num(10 ** ((np.array(LEVELS) - offset_db) / 10))
    survey = [f"A ({unit}),B ({unit}),C ({unit})", *(",".join(map(str, row)) for row in linear)]
    log = [f"user,cell,rx_power_{unit}", *(f"{u},{s},{power}" for (u, s), power in np.ndenumerate(linear))]
    for lines in (survey, log):
        assert_reads_as(write("t.csv", "\n".join(lines)))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("A,B\n1e-9,2e-9\n3e-9,1e-8", {}, "linear.*--power-unit"),
        ("A,B\n-61,2e-9\n-70,1e-8", {}, "linear.*--power-unit"),
        ("A,B\n31,45\n27,50", {}, "does not look like received power"),
        ("A,pathloss\n-61,-80\n-70,-90", {}, "--gains"),
        ("A,B\n-61,2e-9\n-70,1e-8", {"power_unit": "w"}, "-61 is negative"),
    ],
)
def test_named_columns_still_have_their_values_checked(write, text, options, cause):
    with pytest.raises(hn.InputError, match=cause):
        hn.read_rss(write("t.csv", text), columns="1-2", **options)


def test_a_declared_unit_is_obeyed_or_refused(write):
    assert_reads_as(write("t.csv", "A,B\n3,5"), [[3, 5]], columns="1-2", power_unit="dbm")
    with pytest.raises(hn.InputError, match="no column looks like power in w"):
        hn.read_rss(write("t.csv", "A,B\n-61,-70"), power_unit="w")


@pytest.mark.parametrize("name", ["rss", "database"])
def test_averaged_powers_are_no_coordinates(tmp_path, name):
    levels = np.round([[-61 - 1 / 6, -70], [-55 - 2 / 3, -80], [-72 - 1 / 7, -66]], 5)
    savemat(tmp_path / "p.mat", {name: levels})
    assert_reads_as(tmp_path / "p.mat", levels)


def test_the_array_named_as_power_is_chosen_and_positions_are_refused(tmp_path):
    savemat(path := tmp_path / "p.mat", {"route": [[608, 1422], [585, 1059], [200, 1273]], "RSSI": LEVELS})
    assert_reads_as(path)
    with pytest.raises(hn.InputError, match="does not look like power"):
        hn.read_rss(f"{path}:route")


def test_an_array_with_a_unit_of_power_in_its_name_is_not_taken_for_gains(tmp_path):
    np.savez(file := tmp_path / "run.npz", P_mW=[[1e-7, 1e-9], [1e-8, 1e-6]])
    with pytest.raises(hn.InputError, match="--power-unit mw"):
        hn.read_rss(file)
    np.testing.assert_allclose(
        hn.read_rss(file, noise_dbm=-90, power_unit="mw").received, [[100, 1], [10, 1000]]
    )
