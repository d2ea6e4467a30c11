"""The paper's eight experiments, as lists of what to measure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from evaluate.harness.entrants import Entrant
from hetsnet_env import InputError
from hetsnet_env.radio.games import Game

Quantity = Literal["served", "equilibrium", "optimum", "poa", "pos"]

_SERVED = "users served (mean, 95% interval)"
_STATIONS = "stations, N"
_THREE_SIZES = (4, 7, 10)
SIZES = (2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16)
RESTARTS = (1, 2, 3, 5, 10, 20, 30, 50, 100)
TAUS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 0.9)
EPSILONS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
ITERATIONS = (2, 5, 10, 14, 20, 30, 50, 70, 100, 150, 200, 300)


@dataclass(frozen=True)
class Measurement:
    """One quantity on networks of one size. Equal measurements are made once.

    `policy` is the name of a built-in policy, or an entrant that the user added.
    """

    quantity: Quantity
    num_sbs: int = 10
    num_users: int = 10
    policy: str | Entrant | None = None
    parameters: tuple[tuple[str, Any], ...] = ()
    slots: int = 1
    game: Game = "G"


def optimum(num_sbs: int = 10, num_users: int = 10) -> Measurement:
    return Measurement("optimum", num_sbs, num_users)


def brd(num_sbs: int = 10, num_users: int = 10, *, q: int = 30, game: Game = "G") -> Measurement:
    return Measurement("served", num_sbs, num_users, "brd", (("q", q),), game=game)


def mwsls(
    num_sbs: int = 10,
    num_users: int = 10,
    *,
    tau: float = 0.1,
    epsilon: float = 0.01,
    slots: int = 100,
    quantity: Quantity = "served",
) -> Measurement:
    return Measurement(quantity, num_sbs, num_users, "mwsls", (("epsilon", epsilon), ("tau", tau)), slots)


@dataclass(frozen=True)
class Experiment:
    """A figure: for each line, the measurement at each x.

    `open_to_entrants` has the sizes and the slots at which a user's policy is measured, if it may join.
    """

    name: str
    title: str
    x_label: str
    y_label: str
    x: Sequence[float]
    lines: dict[str, list[Measurement]] = field(repr=False)
    log_x: bool = False
    open_to_entrants: Sequence[Measurement] = field(default=(), repr=False)

    def joined_by(self, entrants: Sequence[Entrant]) -> "Experiment":
        """The experiment with a line for each of these, if it takes any."""
        lines = dict(self.lines)
        for entrant in entrants if self.open_to_entrants else ():
            if entrant.name in lines:
                raise InputError(f"{self.name} already has a line {entrant.name}; give the policy a name=")
            lines[entrant.name] = [replace(each, policy=entrant) for each in self.open_to_entrants]
        return replace(self, lines=lines)


def _experiments() -> Iterator[Experiment]:
    prices: dict[str, Quantity] = {"PoS": "pos", "PoA": "poa"}
    lines = {
        f"{label}, M = {m}": [Measurement(price, n, m) for n in SIZES]
        for label, price in prices.items()
        for m in (6, 8)
    }
    y_label = "equilibrium / optimum (mean, 95% interval)"
    yield Experiment("1-poa-pos", "Price of anarchy and of stability", _STATIONS, y_label, SIZES, lines)

    games: tuple[Game, ...] = ("G1", "G2")
    lines = {"optimum": [optimum(n) for n in SIZES]}
    lines |= {f"BRD on {game}": [brd(n, q=1, game=game) for n in SIZES] for game in games}
    yield Experiment("2-g1-g2", "One run of BRD on G1 and G2, M = 10", _STATIONS, _SERVED, SIZES, lines)

    lines = {}
    for m in (10, 6):
        lines[f"optimum, M = {m}"] = [optimum(10, m) for _ in RESTARTS]
        lines[f"BRD, M = {m}"] = [brd(10, m, q=q) for q in RESTARTS]
        lines[f"mWSLS, M = {m}"] = [mwsls(10, m) for _ in RESTARTS]
    yield Experiment("3-brd-restarts", "BRD, N = 10", "runs of BRD, Q", _SERVED, RESTARTS, lines, log_x=True)

    lines = {f"N = {n}": [mwsls(n, tau=tau) for tau in TAUS] for n in reversed(_THREE_SIZES)}
    yield Experiment("4-tau", "mWSLS, M = 10", "winning increment, tau", _SERVED, TAUS, lines, log_x=True)

    lines = {"optimum": [optimum() for _ in ITERATIONS]}
    lines |= {f"tau = {tau}": [mwsls(tau=tau, slots=t) for t in ITERATIONS] for tau in (0.05, 0.1, 0.3, 0.7)}
    title = "mWSLS stopped after T slots, N = M = 10"
    by_slots = [Measurement("served", slots=t) for t in ITERATIONS]
    yield Experiment(
        "5-iterations", title, "iterations, T (slots)", _SERVED, ITERATIONS, lines, True, by_slots
    )

    lines = {f"N = {n}": [mwsls(n, epsilon=epsilon) for epsilon in EPSILONS] for n in reversed(_THREE_SIZES)}
    yield Experiment(
        "6-epsilon", "mWSLS, M = 10", "losing decrement, epsilon", _SERVED, EPSILONS, lines, log_x=True
    )

    lines = {f"T = {t}": [mwsls(n, slots=t, quantity="equilibrium") for n in SIZES] for t in (1000, 300, 100)}
    y_label = "share ending in an equilibrium (95% interval)"
    yield Experiment("7-equilibrium-rate", "mWSLS, M = 10", _STATIONS, y_label, SIZES, lines)

    lines = {
        label: [measure(n) for n in SIZES]
        for label, measure in (("optimum", optimum), ("BRD, Q = 30", brd), ("mWSLS", mwsls))
    }
    title = "mWSLS and BRD against the optimum, M = 10"
    by_size = [Measurement("served", n, slots=100) for n in SIZES]
    yield Experiment("8-comparison", title, _STATIONS, _SERVED, SIZES, lines, open_to_entrants=by_size)


EXPERIMENTS = tuple(_experiments())
