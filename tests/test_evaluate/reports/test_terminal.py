import pytest

import hetsnet_env as hn
from evaluate.reports.terminal import print_results

QUICK = {"episodes": 4, "slots": 5, "solver": "search"}


@pytest.mark.parametrize("width", [50, 80, 100, 140])
@pytest.mark.parametrize(
    "options", [{"objective": "rate"}, {"sweep": {"sbs": range(2, 9)}}], ids=["board", "sweep"]
)
def test_tables_fit_and_keep_every_ratio(capsys, monkeypatch, width, options):
    monkeypatch.setenv("COLUMNS", str(width))
    results = hn.evaluate(["settle", "best-reply", "absent.py:Gone"], **QUICK, **options)
    print_results(results)
    shown = capsys.readouterr().out.partition("Made by")[0]
    assert max(map(len, shown.splitlines())) <= width
    assert all(f"{row.ratio:.3f}" in shown for board in results.boards for row in board.scores)
    assert "sweep" in options or ("A wider terminal" in shown) == (width < 140)


@pytest.mark.parametrize(
    ("objective", "headings"),
    [
        ("served", {"Anytime", "Equil."}),
        ("rate", {"Anytime"}),
        ("fair", {"Sum rate"}),
        ("packets", {"Dropped"}),
    ],
)
def test_columns_that_are_empty_or_repeat_another_are_left_out(objective, headings):
    (table,) = hn.evaluate("settle", objective=objective, **QUICK).tables()
    assert set(table.headings) & {"Anytime", "Equil.", "Sum rate", "Dropped", "Settles", "IQM"} == headings
