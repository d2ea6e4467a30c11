"""A board as text cells, which the terminal, Markdown, HTML and LaTeX all show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from hetsnet_env.results.board import Board, Failed, Score
from hetsnet_env.tasks.records import IN_MEMORY

_TEXT_HEADINGS = ("Level", "Rank", "Policy")
_OF_RATES = {"sum_rate": ("Sum rate", 2), "rate_p5": ("5% rate", 3), "jain": ("Jain", 3)}  # with their digits


class Table(NamedTuple):
    """The first column is the level. The first `text_columns` are set left, and the numbers right."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int
    notes: list[str]
    failures: list[Failed]


def board_table(board: Board) -> Table:
    """A row for each entrant that has a score."""
    cells = [_cells(board, row) for row in board.scores]
    headings = list(cells[0] if cells else _TEXT_HEADINGS)
    rows = [list(row.values()) for row in cells]
    return Table(title(board), headings, rows, len(_TEXT_HEADINGS), footnotes(board), board.failures)


def title(board: Board) -> str:
    """What was played."""
    swept = board.config.get("sweep")
    value = [f"{swept['name']}={shown(swept['value'])}"] if swept else []
    name = f"{board.task.name}, " if board.task.name else ""
    return f"{name}{board.config['scenario']}: {', '.join([*value, *terms(board)])}"


def terms(board: Board) -> list[str]:
    """The parts of the title. The objective is among them unless it is the paper's."""
    config, objective = board.config, board.objective
    said = [f"{config['num_sbs']} stations", f"{config['num_users']} users", f"{config['slots']} slots"]
    said += [f"{config['episodes']} episodes", f"seed {config['seed']}"]
    said += [f"{name.replace('_', ' ')} {shown(value)}" for name, value in objective.terms().items()]
    if objective.num_levels > 1:
        said.append(f"power levels {shown(objective.power_levels_db)} dB")
    task = board.task
    if task.feedback_error:
        said.append(f"feedback error {task.feedback_error:g}")
    if task.outage_share:
        said.append(f"outage share {task.outage_share:g} in spells of {task.outage_slots:g} slots")
    if task.num_partners:
        partners = task.partners if isinstance(task.partners, str) else task.partners[IN_MEMORY]
        said.append(f"{task.num_partners} partners {partners}")
    if "purpose" in config:
        said.append(f"{config['purpose']} draws")
    return said


def optimum_line(board: Board) -> str:
    """The optimum, or what is known of it."""
    optimum, solver, unit = board.optimum, board.config["solver"], board.objective.unit
    if optimum.bound is None:
        return (
            f"There are no ratios, because {board.config['no_optimum']}. Policies are ranked by their scores."
        )
    mean, bound = f"{optimum.mean:.3f} {unit}".rstrip(), f"{optimum.bound:.3f}"
    if not board.has_ratios:
        return (
            f"There are no ratios, because the optimum is not above 0: it is {mean}, with the bound {bound}."
        )
    if not optimum.bound:
        return f"Optimum: 0 {unit}, proven. Nothing can be won, so ratios say nothing; check the units."
    if optimum.proven == 1:
        return f"Optimum: {mean}, proven (solver {solver})."
    return (
        f"Optimum not proven: best found {mean}, bound {bound} ({int(100 * optimum.proven)}% proven, "
        f"solver {solver}). Ratios are taken {board.objective.unproven_ratio}."
    )


def footnotes(board: Board) -> list[str]:
    """The lines under the table, but for failures."""
    tied = any(row.tied_with for row in board.scores)
    ties = ["≈ marks ranks that a paired 95% interval cannot separate."] * tied
    return [optimum_line(board), *ties, *runs_note(board.scores)]


def runs_note(scores: Sequence[Score]) -> list[str]:
    """Which rows are of several training runs, if any is."""
    counts = dict.fromkeys(f"{row.name} ({len(row.runs)} runs)" for row in scores if row.runs)
    return [f"Intervals are over training runs and episodes for {', '.join(counts)}."] * bool(counts)


def span(ends: Sequence[float]) -> str:
    """A range, or one number if its ends meet."""
    return (
        f"{ends[0]:.3f}"
        if ends[0] == ends[1]
        else f"{ends[0]:.3f}{' to ' if ends[0] < 0 else '-'}{ends[1]:.3f}"
    )


def shown(value: Any) -> str:
    """An option's value, as it would be typed."""
    if isinstance(value, list | tuple):
        return f"({', '.join(map(shown, value))})"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _cells(board: Board, row: Score) -> dict[str, str]:
    """By heading."""
    tied = ",".join(map(str, sorted({board[name].rank for name in row.tied_with})))
    microseconds, objective = row.seconds_per_decision * 1e6, board.objective
    rates = {
        heading: _fixed(getattr(row, name), digits)
        for name, (heading, digits) in _OF_RATES.items()
        if name in objective.columns
    }
    standing = {"95% interval": span(row.score_ci or [0, 0]), "Mean score": _fixed(row.mean_score)}
    if board.has_ratios:
        standing = {
            "Ratio": span(row.ratio_range),
            "95% interval": span(row.ci),
            **({"IQM": _fixed(row.iqm)} if any(each.runs for each in board.scores) else {}),
            "Anytime": span(row.anytime_range),
        }
    return {
        "Level": row.observe,
        "Rank": f"{row.rank} ≈{tied}" if tied else f"{row.rank}",
        "Policy": row.name,
        "Served": f"{row.associated:.2f}",
        **({"Score": f"{row.score:.3f}"} if "score" in objective.infos else {}),
        **standing,
        **rates,
        **{name.capitalize(): _fixed(value) for name, value in row.measures.items()},
        "Equil.": _fixed(row.equilibrium_rate),
        "Settles": f"{row.settle_slots:.1f}",
        "Collide": f"{row.collision_rate:.3f}",
        "µs": f"{microseconds:.2f}" if microseconds < 100 else f"{microseconds:.0f}",
    }


def _fixed(value: float | None, digits: int = 3) -> str:
    return "" if value is None else f"{value:.{digits}f}"
