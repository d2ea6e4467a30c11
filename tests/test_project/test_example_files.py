"""The invented files in `examples/` work with the commands that the docs give."""

import json

from running import ROOT

from evaluate import plan
from train import mwsls


def test_the_survey_trains(capsys):
    assert mwsls.main(["--rss", str(ROOT / "examples/survey.csv"), "--episodes=20"]) == 0
    out, said = capsys.readouterr()
    assert "8 users x 5 stations" in said and "Ratio to the optimum" in out


def test_the_site_list_is_planned(capsys):
    assert plan.main(["--sites", str(ROOT / "examples/masts.csv"), "--json"]) == 0
    out, said = capsys.readouterr()
    assert "6 positions in degrees" in said and json.loads(out)["proven"]
