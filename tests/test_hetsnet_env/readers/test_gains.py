import numpy as np
import pytest
from scipy.io import savemat

import hetsnet_env as hn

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
    with pytest.raises(hn.InputError, match=r"as in g\.mat:H"):
        hn.read_gains(path)
    assert hn.read_gains(f"{path}:D").num_users == 3


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([[{}]]), "pickles are never loaded"),
        (np.ones(3), "shape"),
        (-GAINS, "negative"),
        (GAINS * 1j, "complex"),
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
