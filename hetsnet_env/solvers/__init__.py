"""The exact solvers, and what they share.

`served/` solves the paper's game. `weighted/` solves any weighted sum of rates, with power levels. Both
know bands. `weighted/` can solve the paper's game too, but is hundreds of times slower there.
"""

from typing import Literal, get_args

from hetsnet_env.support.checks import check_choice, check_positive

Method = Literal["auto", "cpsat", "search"]
METHODS: tuple[Method, ...] = get_args(Method)


def check_solver(method: str, time_limit: float | None) -> None:
    """Check the two options that every solver takes."""
    check_choice("solver method", method, METHODS)
    if time_limit is not None:
        check_positive("time_limit", time_limit)
