"""The commands that score policies, and the harness and the reports behind them."""

from hetsnet_env.support.aliases import alias_modules

alias_modules(
    {
        "evaluate.api": "evaluate.harness.api",
        "evaluate.results": "hetsnet_env.results",
    }
)
