"""Data that is given in memory, or as Parquet, and the refusals that point to it."""

import doctest
import sys

import numpy as np
import pandas as pd
import pytest

import hetsnet_env as hn

LOG = pd.DataFrame({"who": [1, 1, 2, 2], "cell": [101, 102, 101, 103], "rsrp": [-65, -75, -85, -95]})
GAINS = [[1000, 100, 0], [10, 0, 1]]
SURVEY = LOG.pivot(index="who", columns="cell", values="rsrp")


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (LOG, {"user_column": "who"}),
        (LOG.convert_dtypes().set_index(["who", "cell"]), {"user_column": "who"}),
        (LOG.set_axis(["a", "b", "c"], axis=1), {"user_column": "a", "station_column": "b", "columns": "c"}),
        (LOG.assign(rsrp=10 ** (LOG.rsrp / 10)), {"user_column": "who", "power_unit": "mw"}),
        (SURVEY, {}),
        (SURVEY, {"columns": [101, 102, 103]}),
        (SURVEY.set_axis(["Max", "#2"]), {}),
        (pd.DataFrame(SURVEY.to_numpy()), {}),
        (SURVEY.to_numpy(), {}),
        (SURVEY.to_numpy().T, {"axes": "stations,users"}),
    ],
)
def test_powers_in_memory(data, options):
    np.testing.assert_allclose(hn.read_rss(data, **options).gains, GAINS)
    np.testing.assert_allclose(hn.make_scenario(rss=data, **options).network.gains, GAINS)


def test_gains_and_sites_in_memory():
    np.testing.assert_equal(hn.read_gains(np.eye(2, 3), axes="stations,users").gains, np.eye(3, 2))
    links = pd.DataFrame({"ue": [1, 1], "bs": [1, 2], "loss_db": [60, 70]})
    np.testing.assert_allclose(hn.read_gains(links).gains, [[1e-6, 1e-7]])
    sites = pd.DataFrame({"x": [0, 90], "y": [5, 7]}, index=pd.Index(["a", "b"], name="name"))
    network = hn.make_scenario(sites=sites).draw(np.random.default_rng(0))
    assert (network.sbs_names, network.layout.sbs_xy.tolist()) == (("a", "b"), [[0, 5], [90, 7]])


@pytest.mark.parametrize("data", [pd.DataFrame(), LOG[:0], [[1, 2], [3]], np.array([[{}]]), {"a": 1}])
def test_what_holds_no_data_is_refused(data):
    for read in (hn.read_rss, hn.read_gains, hn.read_sites):
        with pytest.raises(hn.InputError):
            read(data)


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    SURVEY.rename(columns=str).to_parquet(path := tmp_path / "t.parquet")
    np.testing.assert_allclose(hn.read_rss(path).gains, GAINS)


def test_parquet_without_an_engine_names_one(write, monkeypatch):
    for engine in ("pyarrow", "pyarrow.parquet", "fastparquet"):
        monkeypatch.setitem(sys.modules, engine, None)
    with pytest.raises(hn.InputError, match="pip install pyarrow"):
        hn.read_rss(write("t.parquet", b"PAR1\x15\x04"))


@pytest.mark.parametrize("read", [hn.read_rss, hn.read_gains, hn.read_sites])
def test_a_refusal_of_a_files_form_points_to_memory(write, read):
    for content in ("a,b\n1,2\n3", "<html></html>", '{"a": ', '[{"a": 1}, 3]', bytes(range(256))):
        with pytest.raises(hn.InputError, match=f"load the data yourself and call hn.{read.__name__}"):
            read(write("t.txt", content))
    with pytest.raises(hn.InputError, match=r"No such file or directory$"):
        read("absent.csv")


@pytest.mark.parametrize("read", [hn.read_rss, hn.read_gains, hn.read_sites])
def test_the_example_in_the_docstring_runs(read):
    (example,) = doctest.DocTestFinder().find(read, globs={})
    assert example.examples and not doctest.DocTestRunner().run(example).failed
