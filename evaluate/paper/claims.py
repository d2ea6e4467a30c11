"""Each checkable statement of the paper, as a test on what was measured.

Where the paper says "close" or "around", the statement gives the number that we take it to mean.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from evaluate.paper import theory
from evaluate.paper.experiments import (
    EPSILONS,
    ITERATIONS,
    RESTARTS,
    SIZES,
    TAUS,
    Measurement,
    brd,
    mwsls,
    optimum,
)
from evaluate.paper.lab import Lab
from evaluate.paper.theory import SILENT, U1, U2

_PAPER_SIZES = [n for n in SIZES if n <= 10]


class Finding(NamedTuple):
    measured: str
    holds: bool
    condition: str = ""  # under which it holds, if it does not as stated


class Claim(NamedTuple):
    statement: str
    experiments: tuple[int, ...]  # whose measurements it reads
    check: Callable[[Lab], Finding]


CLAIMS: list[Claim] = []


def _claim(statement: str, *experiments: int) -> Callable[[Callable[[Lab], Finding]], None]:
    return lambda check: CLAIMS.append(Claim(statement, experiments, check))


def verdict(findings: dict[str, Finding]) -> str:
    """One answer from the findings under each scenario."""
    if all(finding.holds for finding in findings.values()):
        return "holds"
    if len(shared := {finding.condition for finding in findings.values()}) == 1 and all(shared):
        return f"holds only {shared.pop()}"
    conditions = [
        f"under {name} {found.condition}".strip()
        for name, found in findings.items()
        if found.holds or found.condition
    ]
    return f"holds only {', or '.join(conditions)}" if conditions else "does not hold"


@_claim("Proposition 1: G1 has an equilibrium, since the sum of payoffs is an exact potential")
def _(lab: Lab) -> Finding:
    passed = [
        theory.welfare_is_potential(net, "G1")
        for net in theory.small_networks(lab.scenario, lab.terms["seed"])
    ]
    return Finding(f"exact in {sum(passed)} of {len(passed)} small games", all(passed))


@_claim("Proposition 2: G2 has an equilibrium, which best responses reach")
def _(lab: Lab) -> Finding:
    passed = [
        theory.best_responses_end(net, "G2") for net in theory.small_networks(lab.scenario, lab.terms["seed"])
    ]
    return Finding(f"from every profile in {sum(passed)} of {len(passed)} small games", all(passed))


@_claim("Proposition 3: G need not have an equilibrium, as the 3 x 3 counterexample shows")
def _(lab: Lab) -> Finding:
    count = theory.count_equilibria(theory.COUNTEREXAMPLE)
    return Finding(f"{count} of its 64 profiles are equilibria", count == 0)


@_claim("Example 1: the 2 x 2 game has PoA 1/2 and PoS 1, and BRD from (s, u1) can end serving one user")
def _(lab: Lab) -> Finding:
    poa, pos = theory.example_prices()
    served = theory.example_welfare((SILENT, U1), (U2, U1), (U2, SILENT))
    holds = (poa, pos, served) == (0.5, 1, 1)
    return Finding(f"PoA {poa}, PoS {pos}, serves {served}", False, "with a threshold below 0 dB" * holds)


@_claim("Example 2: in that game a tie from (s, s) decides between serving one user and two")
def _(lab: Lab) -> Finding:
    bad = theory.example_welfare((SILENT, SILENT), (U2, SILENT))
    good = theory.example_welfare((SILENT, SILENT), (U1, SILENT), (U1, U2))
    return Finding(f"serves {bad} or {good}", False, "with a threshold below 0 dB" * ((bad, good) == (1, 2)))


@_claim("With path loss and Rayleigh fading, G always has an equilibrium", 1)
def _(lab: Lab) -> Finding:
    prices = np.concatenate([lab.samples[Measurement("poa", n, m)] for n in SIZES for m in (6, 8)])
    without = int(np.isnan(prices).sum())
    region = theory.region_without_equilibrium(lab.terms["seed"])
    measured = (
        f"{without} of {len(prices):,} draws have none" + ", and fading can reach a region with none" * region
    )
    return Finding(measured, not (without or region), 'as "almost always"' * (without < len(prices) / 100))


@_claim("PoA is about 0.77 (within 0.03) at N = 5, M = 8. The side of scenario paper is fitted to this", 1)
def _(lab: Lab) -> Finding:
    poa = lab[Measurement("poa", 5, 8)].value
    return Finding(f"{poa:.3f}", abs(poa - 0.77) <= 0.03)


@_claim("PoA falls as N grows", 1)
def _(lab: Lab) -> Finding:
    few, some, many = (lab[Measurement("poa", n, 8)] for n in (2, 5, 10))
    measured = f"{few.value:.2f}, {some.value:.2f}, {many.value:.2f} at N = 2, 5, 10"
    return Finding(measured, few.low > some.high and some.low > many.high)


@_claim("PoS is almost 1 (at least 0.95) whatever N is", 1)
def _(lab: Lab) -> Finding:
    least = {n: min(lab[Measurement("pos", n, m)].value for m in (6, 8)) for n in SIZES}
    return _for_each_size(f"at least {min(least.values()):.3f}", {n: pos >= 0.95 for n, pos in least.items()})


@_claim("Equilibria of G1 and G2 are far from the optimum (under 0.9), more so as N grows", 2)
def _(lab: Lab) -> Finding:
    few, many = ([lab.ratio(brd(n, q=1, game="G1")), lab.ratio(brd(n, q=1, game="G2"))] for n in (4, 10))
    measured = f"G1 {few[0]:.2f} to {many[0]:.2f}, G2 {few[1]:.2f} to {many[1]:.2f} from N = 4 to 10"
    return Finding(measured, max(many) < 0.9 and all(np.less(many, few)))


@_claim("G2 does better than G1 for small N, and worse as N nears M", 2)
def _(lab: Lab) -> Finding:
    few, many = (lab.lead(brd(n, q=1, game="G2"), brd(n, q=1, game="G1")) for n in (3, 10))
    measured = f"G2 less G1: {few.value:+.2f} users at N = 3, {many.value:+.2f} at N = 10"
    return Finding(measured, few.low > 0 > many.high, "for N near M" * (many.high < 0))


@_claim("BRD does worse than mWSLS when Q is small", 3, 5)
def _(lab: Lab) -> Finding:
    behind = [t for t in ITERATIONS if t >= 100 and lab.lead(brd(q=1), mwsls(slots=t)).high < 0]
    measured = f"ratio {lab.ratio(brd(q=1)):.3f} at Q = 1, mWSLS {lab.ratio(mwsls()):.3f}"
    return Finding(measured, 100 in behind, f"with T = {behind[0]}" if behind else "")


@_claim("BRD overtakes mWSLS within 30 runs at M = 10, and needs more, about 50, at M = 6", 3)
def _(lab: Lab) -> Finding:
    at_10, at_6 = (
        next((q for q in RESTARTS if lab.lead(brd(10, m, q=q), mwsls(10, m)).low > 0), np.inf)
        for m in (10, 6)
    )
    measured = f"ahead from Q = {at_10} at M = 10, Q = {at_6} at M = 6"
    return Finding(measured, at_10 <= 30 <= at_6 <= 100, "for M = 10" * bool(at_10 <= 30))


@_claim("With many runs, BRD reaches the optimum with a probability that nears 1 (0.95 at Q = 100)", 3)
def _(lab: Lab) -> Finding:
    share = np.mean(lab.samples[brd(q=100)] == lab.samples[optimum()])
    return Finding(f"{share:.2f} at Q = 100", bool(share >= 0.95))


@_claim("The best tau is around 0.1 (within a factor of 2)", 4)
def _(lab: Lab) -> Finding:
    best = {n: _best(lab, TAUS, [mwsls(n, tau=tau) for tau in TAUS]) for n in (4, 7, 10)}
    return _for_each_size(_at_sizes(best), {n: 0.05 <= tau <= 0.2 for n, tau in best.items()})


@_claim("The best tau falls as N grows", 4)
def _(lab: Lab) -> Finding:
    best = {n: _best(lab, TAUS, [mwsls(n, tau=tau) for tau in TAUS]) for n in (4, 7, 10)}
    return Finding(_at_sizes(best), best[4] >= best[7] >= best[10] and best[4] > best[10])


@_claim("tau and epsilon both matter more as N grows", 4, 6)
def _(lab: Lab) -> Finding:
    by_tau = [np.ptp([lab[mwsls(n, tau=tau)].value for tau in TAUS]) for n in (4, 10)]
    by_epsilon = [np.ptp([lab[mwsls(n, epsilon=epsilon)].value for epsilon in EPSILONS]) for n in (4, 10)]
    measured = "range in users, N = 4 to 10: tau {:.2f} to {:.2f}, epsilon {:.2f} to {:.2f}".format(
        *by_tau, *by_epsilon
    )
    return Finding(measured, bool(by_tau[0] < by_tau[1] and by_epsilon[0] < by_epsilon[1]))


@_claim("A large tau (0.3) converges sooner than 0.1, and ends lower", 5)
def _(lab: Lab) -> Finding:
    early, late = (lab.lead(mwsls(tau=0.3, slots=t), mwsls(slots=t)) for t in (30, 300))
    return Finding(
        f"{early.value:+.2f} users at T = 30, {late.value:+.2f} at T = 300", early.low > 0 > late.high
    )


@_claim("tau = 0.3 serves three users in under 15 iterations, and tau = 0.1 needs over 100", 5)
def _(lab: Lab) -> Finding:
    quick, slow = (
        next((t for t in ITERATIONS if lab[mwsls(tau=tau, slots=t)].value >= 3), np.inf) for tau in (0.3, 0.1)
    )
    return Finding(f"by T = {quick} and T = {slow}", quick < 15 and slow > 100)


@_claim("The best epsilon is around 0.01 (within a factor of 2)", 6)
def _(lab: Lab) -> Finding:
    best = {n: _best(lab, EPSILONS, [mwsls(n, epsilon=epsilon) for epsilon in EPSILONS]) for n in (4, 7, 10)}
    return _for_each_size(_at_sizes(best), {n: 0.005 <= epsilon <= 0.02 for n, epsilon in best.items()})


@_claim("mWSLS ends in an equilibrium over 95% of the time at N = 10", 7)
def _(lab: Lab) -> Finding:
    rates = {t: lab[mwsls(slots=t, quantity="equilibrium")].value for t in (100, 300, 1000)}
    enough = [t for t, rate in rates.items() if rate > 0.95]
    measured = f"{', '.join(f'{rate:.3f}' for rate in rates.values())} at T = 100, 300, 1000"
    return Finding(measured, 100 in enough, f"with T = {enough[0]}" if enough else "")


@_claim("BRD and mWSLS are both close to the optimum (at least 0.9)", 8)
def _(lab: Lab) -> Finding:
    close = {n: min(lab.ratio(brd(n)), lab.ratio(mwsls(n))) >= 0.9 for n in _PAPER_SIZES}
    return _for_each_size(f"BRD {lab.ratio(brd()):.3f}, mWSLS {lab.ratio(mwsls()):.3f} at N = 10", close)


@_claim("The gap between BRD and mWSLS stays the same (within 0.1 users) as N grows", 8)
def _(lab: Lab) -> Finding:
    few, many = (lab.lead(brd(n), mwsls(n)).value for n in (5, 10))
    return Finding(f"{few:.2f} users at N = 5, {many:.2f} at N = 10", abs(many - few) <= 0.1)


def _best(lab: Lab, values: Sequence[float], measurements: list[Measurement]) -> float:
    return values[int(np.argmax([lab[each].value for each in measurements]))]


def _at_sizes(by_size: dict[int, float]) -> str:
    return f"{', '.join(f'{value:g}' for value in by_size.values())} at N = {', '.join(map(str, by_size))}"


def _for_each_size(measured: str, holds_at: dict[int, bool]) -> Finding:
    good = [n for n, holds in holds_at.items() if holds]
    from_start = good == list(holds_at)[: len(good)]
    condition = (
        ""
        if not good
        else f"for N up to {good[-1]}"
        if from_start
        else f"for N = {', '.join(map(str, good))}"
    )
    return Finding(measured, len(good) == len(holds_at), condition * (len(good) < len(holds_at)))
