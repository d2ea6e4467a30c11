from pathlib import Path

import pytest

from hetsnet_env import InputError
from hetsnet_env.support.writing import replacing_together

OLD = {"a": "old", "b": "old", "gone": "old"}


def replace_all(folder):
    with replacing_together(folder, ["a", "b", "c"], ["gone"]) as new:
        for name in "abc":
            (new / name).write_text("new")


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize("failing", range(6))
@pytest.mark.parametrize(("fault", "raised"), [(PermissionError, InputError), (KeyboardInterrupt,) * 2])
def test_whichever_move_fails_the_old_set_is_whole(tmp_path, write, monkeypatch, failing, fault, raised):
    moves, move = [], Path.replace

    def watched(source, target):
        moves.append(contents(tmp_path))
        if len(moves) == failing + 1:
            raise fault
        return move(source, target)

    for name, text in OLD.items():
        write(name, text)
    monkeypatch.setattr(Path, "replace", watched)
    with pytest.raises(raised):
        replace_all(tmp_path)
    assert (contents(tmp_path), len(list(tmp_path.iterdir()))) == (OLD, 3)
    replace_all(tmp_path)
    assert contents(tmp_path) == dict.fromkeys("abc", "new")
    assert all(len(set(seen.values())) <= 1 for seen in moves)  # as a kill would leave them


def test_a_folder_in_the_way_is_named_before_anything_moves(tmp_path, write):
    write("a", "old")
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="b: it is a folder"):
        replace_all(tmp_path)
    assert contents(tmp_path) == {"a": "old"}
