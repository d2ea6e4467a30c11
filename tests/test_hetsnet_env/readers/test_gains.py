import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

import hetsnet_env as hn
from hetsnet_env.readers.gains import read_draws

GAINS = np.array([[1.0, 0.2, 0], [0.3, 2, 0.1]])


def test_npy_and_mat_hold_linear_gains(tmp_path):
    np.save(tmp_path / "g.npy", np.asfortranarray(GAINS))
    savemat(tmp_path / "g.mat", {"H": GAINS, "power": [1, 2, 3], "noise": 0.5, "title": "x"})
    for read in (hn.read_gains, hn.read_rss):
        np.testing.assert_equal(read(tmp_path / "g.npy").received, GAINS * 10)
        network = read(tmp_path / "g.mat")
        np.testing.assert_equal((network.received, network.noise), (GAINS * [1, 2, 3], 0.5))
    scenario = hn.make_scenario(gains=tmp_path / "g.npy", power_dbm=-65, beta_db=10)
    np.testing.assert_allclose((scenario.network.received[0, 0], scenario.network.beta), (1000, 10))


def test_a_matrix_in_dbm_reads_like_a_table(tmp_path):
    np.save(tmp_path / "p.npy", [[-85, np.nan], [-75, -65]])
    np.testing.assert_allclose(hn.read_rss(tmp_path / "p.npy").gains, [[10, 0], [100, 1000]])


def test_several_matrices_need_a_choice(tmp_path):
    savemat(path := tmp_path / "g.mat", {"H": GAINS, "D": GAINS.T})
    with pytest.raises(hn.InputError, match=r"as in g\.mat:NAME"):
        hn.read_gains(path)
    assert hn.read_gains(f"{path}:D").num_users == 3


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[{}]]), "pickles are never loaded"),
        (np.ones(3), "shape"),
        (-GAINS, "negative"),
    ],
)
def test_what_is_no_gain_matrix_is_named(tmp_path, array, cause):
    np.save(tmp_path / "g.npy", array)
    with pytest.raises(hn.InputError, match=cause):
        hn.read_gains(tmp_path / "g.npy")


@pytest.mark.parametrize("name", ["g.npy", "g.mat"])
def test_a_file_cut_anywhere_is_named(tmp_path, name):
    np.save(tmp_path / "g.npy", GAINS)
    savemat(tmp_path / "g.mat", {"H": GAINS})
    whole = (tmp_path / name).read_bytes()
    for length in range(0, len(whole), 7):
        (tmp_path / name).write_bytes(whole[:length])
        with pytest.raises(hn.InputError, match=name):
            hn.read_gains(tmp_path / name)


def test_a_mat_file_with_an_unknown_type_of_number_is_named(tmp_path):
    savemat(path := tmp_path / "g.mat", {"net": {"H": GAINS}})
    tag = np.array([9, GAINS.nbytes], np.uint32).tobytes()
    path.write_bytes(path.read_bytes().replace(tag, b"\x08" + tag[1:]))
    with pytest.raises(hn.InputError, match="damaged"):
        hn.read_gains(path)


LOSS = np.array([[80.0, 100, 120], [90, 70, 110]])
FAINT = 10 ** (-LOSS / 10)
STACK = np.arange(1.0, 25).reshape(4, 2, 3) / 10  # draws, users, stations


def saved(tmp_path, variables, name="g.mat"):
    np.savez(tmp_path / name, **variables) if name.endswith("npz") else savemat(tmp_path / name, variables)
    return tmp_path / name


def cells(items):
    return np.fromiter(items, object).reshape(1, -1)


@pytest.mark.parametrize(
    ("variables", "gains"),
    [
        ({"sim": {"channel": {"G": GAINS}, "bsPos": np.ones((3, 2)), "title": "x"}, "seed": 7}, GAINS),
        ({"beta": GAINS, "distances": LOSS, "users": np.ones((2, 2)), "mask": GAINS > 0}, GAINS),
        ({"H": np.sqrt(GAINS) * np.exp(1j * LOSS)}, GAINS),
        ({"abs_h": np.sqrt(GAINS)}, GAINS),
        ({"G": csc_array(GAINS)}, GAINS),
        ({"G": GAINS.T, "nUE": 2, "nBS": 3}, GAINS),
        ({"G": GAINS[None]}, GAINS),
        ({"pathLoss": LOSS}, FAINT),
        ({"PLdB": LOSS.astype(np.uint8)}, FAINT),
        ({"attenuation_db": np.where(LOSS == 120, np.nan, LOSS)}, FAINT * (LOSS < 120)),
        ({"pathloss": -LOSS}, FAINT),
        ({"pathloss": FAINT}, FAINT),
        ({"path_loss": 1 / FAINT}, FAINT),
        ({"G_dB": 100 - LOSS}, FAINT * 1e10),
        ({"PL": {"matrix": LOSS}}, FAINT),
        (
            {"bs": cells({"user": cells({"pathloss": x, "distance": 9} for x in row)} for row in LOSS.T)},
            FAINT,
        ),
    ],
)
def test_gains_as_people_save_them(tmp_path, variables, gains):
    np.testing.assert_allclose(hn.read_gains(saved(tmp_path, variables)).gains, gains)


@pytest.mark.parametrize(
    ("variables", "cause", "options"),
    [
        ({"L": LOSS}, "may be path loss in dB.*--gains-as", {"gains_as": "loss-db"}),
        ({"X_dB": LOSS}, "--gains-as", {"gains_as": "loss-db"}),
        ({"rsrp": -LOSS}, "--rss", {"gains_as": "db"}),
        ({"G": FAINT.T, "num_users": 2}, "which axis.*--axes", {"axes": "stations,users"}),
        (
            {"G": np.stack([FAINT / 2, FAINT * 1.5])},
            "which axis.*--axes",
            {"axes": ["mean", "users", "stations"]},
        ),
        (
            {"G": np.stack([FAINT] * 4), "nUE": 2, "nAP": 3, "antennas": 4},
            "which axis",
            {"axes": "mean,users,sbs"},
        ),
        (
            {"G": np.stack([FAINT] * 2), "nUE": 2, "nRuns": 2},
            "which axis",
            {"axes": "draws,users,stations", "draws": 2},
        ),
    ],
)
def test_a_doubt_is_named_and_an_option_settles_it(tmp_path, variables, cause, options):
    path = saved(tmp_path, variables, "g.npz")
    with pytest.raises(hn.InputError, match=cause):
        hn.make_scenario(gains=path)
    np.testing.assert_allclose(hn.read_gains(path, **options).gains, FAINT)
    np.testing.assert_allclose(hn.make_scenario(gains=path, **options).network.gains, FAINT)


@pytest.mark.parametrize("variables", [{"seed": 7}, {"distance": LOSS, "seed": 7}])
def test_a_file_with_no_gains_is_no_network(tmp_path, variables):
    with pytest.raises(hn.InputError, match="no matrix of gains"):
        hn.read_gains(saved(tmp_path, variables))


def test_a_name_may_be_the_files_and_an_snr_needs_no_power(tmp_path):
    np.save(tmp_path / "pathloss_db.npy", LOSS)
    np.testing.assert_allclose(hn.read_gains(tmp_path / "pathloss_db.npy").gains, FAINT)
    np.testing.assert_allclose(
        hn.read_gains(saved(tmp_path, {"gainOverNoisedB": 100 - LOSS})).received, FAINT * 1e10
    )


@pytest.mark.parametrize(
    "variables",
    [
        {"G": STACK.transpose(2, 0, 1), "N_BS": 3, "nUsers": 2, "nbrOfRealizations": 4},
        {"G": STACK.transpose(1, 2, 0), "cfg": {"numTrials": 4}},
        {"G": STACK, "n_rx": 2, "n_tx": 3},
        {"G": cells(STACK)},
        {"runs": np.array([(draw, 1) for draw in STACK], [("G", object), ("seed", object)])},
    ],
)
def test_stacks_as_people_save_them(tmp_path, variables):
    np.testing.assert_allclose(read_draws(saved(tmp_path, variables)).received, STACK * 10)
    with pytest.raises(hn.InputError, match="stack of 4 draws"):
        hn.read_gains(tmp_path / "g.mat")


def test_a_flaw_in_any_draw_is_named(tmp_path):
    with pytest.raises(hn.InputError, match=r"draw 3: gains\[0, 1\] is NaN"):
        read_draws(saved(tmp_path, {"G": np.where(STACK == 1.4, np.nan, STACK), "draws": 4}))


def octave(name, kind, *lines):
    return "\n".join([f"# name: {name}", f"# type: {kind}", *lines, "", ""])


SIZE = ("# rows: 2", "# columns: 3")
MATRIX = ("matrix", *SIZE, " 1 0.2 0", " 0.3 2 0.1")


@pytest.mark.parametrize(
    ("text", "gains"),
    [
        (
            octave("net", "scalar struct", "# ndims: 2", " 1 1", "# length: 2")
            + octave("title", "string", "# elements: 1", "# length: 3", "a b")
            + octave("G", *MATRIX)
            + octave("t", "double_range", "# base, limit, increment", "1 5 1"),
            [GAINS],
        ),
        (octave("H", "complex matrix", "# rows: 1", "# columns: 2", " (3,4) (0,-1)"), [[[25, 1]]]),
        (octave("G", "sparse matrix", "# nnz: 2", *SIZE, "1 1 4", "2 3 5"), [[[4, 0, 0], [0, 0, 5]]]),
        (
            octave("G", "matrix", "# ndims: 3", " 2 3 4", *map(str, STACK.transpose(0, 2, 1).flat))
            + octave("runs", "scalar", "4"),
            STACK,
        ),
        (
            octave("G", "cell", "# rows: 1", "# columns: 2") + octave("<cell-element>", *MATRIX) * 2,
            [GAINS] * 2,
        ),
        (" 1.0e+00 2.0e-01 0.0e+00\n 3.0e-01 2.0e+00 1.0e-01\n", [GAINS]),
    ],
)
def test_text_as_octave_and_matlab_write_it(write, text, gains):
    np.testing.assert_allclose(read_draws(write("g.mat", text), power=1).received, gains)


@pytest.mark.parametrize("text", ["a,b\n1,0.5\n1,0.1", "0,1,2\n0.5,0.1,0.2", "0.5,\n0.1,0.2"])
def test_text_with_more_than_gains_is_refused(write, text):
    with pytest.raises(hn.InputError, match="bare numbers"):
        hn.read_gains(write("g.csv", text))


def test_hdf5_as_matlab_and_python_write_it(tmp_path):
    with h5py.File(tmp_path / "g.h5", "w") as file:
        file["run/G"], file["elsewhere"] = GAINS, h5py.ExternalLink("g.mat", "/net")
    with h5py.File(path := tmp_path / "g.mat", "w", userblock_size=512) as file:
        file["net/H"] = np.rec.fromarrays([0 * GAINS.T, np.sqrt(GAINS.T)], names="real,imag")
        file["net/noise"] = [[0.5]]
        file.create_dataset("title", data=np.ones((2, 2), np.uint16)).attrs["MATLAB_class"] = np.bytes_(
            "char"
        )
        draws = [[file.create_dataset(f"#refs#/{at}", data=draw.T).ref] for at, draw in enumerate(STACK)]
        file.create_dataset("G", data=draws, dtype=h5py.ref_dtype)
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + path.read_bytes()[512:])
    np.testing.assert_allclose(hn.read_gains(tmp_path / "g.h5").gains, GAINS)
    network = hn.read_gains(f"{path}:net")
    np.testing.assert_allclose(network.gains * network.noise, GAINS / 2)
    np.testing.assert_allclose(read_draws(f"{path}:G").received, STACK * 10)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Time(sec)\tCellId\tBwpId\tIMSI\tpathLoss(dB)", "0\t{s}\t0\t{u}\t-{loss}"),
        ("ue,bs,path_loss_db", "{u},{s},{loss}"),
        ("PL;tx_id;rx_id", "{loss};{s};{u}"),
        ("transmitter,receiver,distance,attenuation", "T{s},R{u},3{u},{loss}"),
        ("user station gain", "{u} {s} {gain}"),
        ("time,ue,cell,antenna_gain,channel_gain", "0.{u}{s},{u},{s},3,{gain}"),
        ("x,y,AP,gain_dB", "{u},5,{s},-{loss}"),
    ],
)
def test_a_row_per_link(write, header, form):
    rows = [form.format(u=u, s=s, loss=loss, gain=FAINT[u, s]) for (u, s), loss in np.ndenumerate(LOSS)]
    np.testing.assert_allclose(hn.read_gains(write("t.txt", "\n".join([header, *rows]))).gains, FAINT)


def test_links_that_are_absent_or_marked_have_no_gain(write):
    network = hn.read_gains(write("t.csv", "ue,bs,loss_db\nu,a,100\nu,b,9999\nv,b,70\nv,a,"))
    np.testing.assert_allclose(network.gains, [[1e-10, 0], [0, 1e-7]])
    marked = write("t.csv", "ue,bs,loss_db\nu,a,100\nu,b,127")
    np.testing.assert_allclose(hn.read_gains(marked, missing=127).gains, [[1e-10]])
    assert (network.user_names, network.sbs_names) == (("u", "v"), ("a", "b"))


def test_a_marker_among_levels_in_db_is_no_link():
    np.testing.assert_allclose(hn.read_gains([[-60, 100]], gains_as="db").gains, [[1e-6, 0]])


@pytest.mark.parametrize(
    ("kind", "numbers", "power"),
    [("range", "1 3 1", [1, 2, 3]), ("double_range", "0.3 0.1 -0.1", [0.3, 0.2, 0.1]), ("range", "2 3 0", 2)],
)
def test_octaves_ranges_are_rows(write, kind, numbers, power):
    text = octave("G", *MATRIX) + octave("power", kind, "# base, limit, increment", numbers)
    np.testing.assert_allclose(hn.read_gains(write("g.mat", text)).received, GAINS * power)


def test_a_range_in_octaves_hdf5(tmp_path):
    with h5py.File(path := tmp_path / "g.h5", "w") as file:
        file["G"] = GAINS
        file["power/type"] = np.bytes_("double_range")
        file["power/value"] = np.array((1, 3, 1), [(name, float) for name in ("base", "limit", "increment")])
        file["power"].attrs["OCTAVE_NEW_FORMAT"] = 1
    np.testing.assert_allclose(hn.read_gains(path).received, GAINS * [1, 2, 3])
