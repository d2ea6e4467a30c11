"""The advice to install an extra.

The advice names the packages themselves. That works after any kind of install, though the project is not on
PyPI and the user may have no copy of the repository. A test compares these lists with pyproject.toml.
"""

EXTRAS = {
    "rl": ("stable-baselines3>=2.7,<2.10", "torch>=2.4.1"),
    "cluster": ("dask[distributed]>=2024.8",),
    "peers": ("mobile-env>=2.1", "mpe2>=1.0"),
}


def advice(extra: str) -> str:
    """The end of a message that begins with "... needs"."""
    return f"the {extra} extra: run pip install " + " ".join(f'"{package}"' for package in EXTRAS[extra])
