import shlex
import tomllib

import pytest
from running import ROOT

from hetsnet_env.support.extras import EXTRAS, advice


@pytest.mark.parametrize("extra", EXTRAS)
def test_the_advice_installs_what_the_extra_declares(extra):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    command = advice(extra).partition("run ")[2]
    assert shlex.split(command) == ["pip", "install", *project["optional-dependencies"][extra]]
    assert f"`{command}`" in (ROOT / "docs/start.md").read_text("utf-8")
