"""Small invented files in forms that people publish. Their answers are model-labelled."""

import json

import numpy as np
import pytest
from running import ROOT
from scipy.spatial.distance import pdist

import hetsnet_env as hn

FOLDER = ROOT / "tests/fixtures/untidy"


@pytest.mark.parametrize(
    "case", json.loads((FOLDER / "expected.json").read_text()), ids=lambda case: case["file"]
)
def test_each_reads_as_labelled(case):
    scenario = hn.make_scenario(**{case["reader"]: FOLDER / case["file"]})
    if "dbm" in case:
        over_noise = 10 ** ((np.array(case["dbm"], float) + 95) / 10)
        np.testing.assert_allclose(scenario.network.gains, np.nan_to_num(over_noise))
    elif "gains" in case:
        np.testing.assert_allclose(scenario.network.gains, case["gains"], rtol=1e-6)
    else:
        stations = scenario.draw(np.random.default_rng(0)).layout.sbs_xy
        np.testing.assert_allclose(np.sort(pdist(stations)), case["distances_m"], rtol=0.01)
