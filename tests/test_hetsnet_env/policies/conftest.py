import pytest


@pytest.fixture
def saved(tmp_path):
    def saved(model):
        model.save(tmp_path / "model.zip")
        if normalize := model.get_vec_normalize_env():
            normalize.save(tmp_path / "stats.pkl")
        return tmp_path / "model.zip"

    return saved
