"""A board or a suite as text cells, which the terminal, Markdown, HTML and LaTeX all show."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from hetsnet_env.results.beside import pairs_of, telling_apart
from hetsnet_env.results.board import Board, Comparison, Failed, Score
from hetsnet_env.results.levels import level_notes, marked
from hetsnet_env.results.suite import Suite, SuiteScore
from hetsnet_env.tasks.records import IN_MEMORY

NO_SCORE = "no score"  # in place of the level, for a policy that has no suite score
_FIXED, _SMALL_SCORE, _SMALLEST_SHOWN = ".3f", 0.01, 0.0005
_TEXT_HEADINGS = ("Level", "Rank", "Policy")
_OF_RATES = {"sum_rate": ("Sum rate", 2), "rate_p5": ("5% rate", 3), "jain": ("Jain", 3)}  # with their digits
_MAY_REPEAT = {  # a heading, its field, and the field that it equals under some objectives
    "Anytime": ("anytime", "ratio"),
    "Anytime interval": ("anytime", "ratio"),
    "Mean score": ("mean_score", "score"),
    "Sum rate": ("sum_rate", "score"),
}
_OWN_OBJECTIVE = "The built-in policies, even exact, do not read this objective's worth method."
_TIES = "≈ marks ranks that a paired 95% interval cannot separate."
_MOST_COLUMNS = 3  # of paired differences
_SLOTS_TO_SHARE = 3  # for each user; with fewer, even `exact` ends over 2% below the optimum of fair
TOO_SHORT = "It assumes that time can be shared in any proportions, and so few slots cannot come near that."


class Table(NamedTuple):
    """The first column is the level. The first `text_columns` are set left, and the numbers right.

    `differences` is a second table, which sets the user's own entrants beside every other row.
    """

    title: str
    headings: list[str]
    rows: list[list[str]]
    text_columns: int
    notes: list[str]
    failures: list[Failed]
    differences: Table | None = None

    def without(self, headings: Collection[str]) -> Table:
        """The same table without the columns that have these headings."""
        kept = [index for index, heading in enumerate(self.headings) if heading not in headings]
        top, *rows = ([row[index] for index in kept] for row in (self.headings, *self.rows))
        return self._replace(
            headings=top, rows=rows, text_columns=sum(index < self.text_columns for index in kept)
        )


def board_table(board: Board) -> Table:
    """A row for each entrant that has a score. Columns that are empty or repeat another are left out."""
    apart = telling_apart([board])
    cells = [_standing(row, board, apart) | _cells(board, row) for row in board.scores]
    for heading, (name, other) in _MAY_REPEAT.items():
        if all(math.isclose(getattr(row, name) or 0, getattr(row, other) or 0) for row in board.scores):
            cells = [row | {heading: ""} for row in cells]
    notes = [optimum_line(board), *[_TIES] * any(row.tied_with for row in board.scores)]
    notes += [_OWN_OBJECTIVE] * _is_own(board) + scenario_notes([board])
    notes += runs_note({row.name: len(row.episode_scores) for row in board.scores})
    table = _table(title(board), cells, notes + level_notes(board.scores), board.failures)
    compared = "ratio" if board.has_ratios else "score"
    return table._replace(differences=_differences(board, [board], compared, headline_format(board)))


def is_only_a_bound(board: Board) -> bool:
    """Whether the episodes are too short for the users to take turns as the optimum of "fair" has them."""
    config, users = board.config, board.config["num_users"]
    return config.get("objective") == "fair" and users > 1 and config["slots"] < _SLOTS_TO_SHARE * users


def suite_table(suite: Suite, boards: Sequence[Board] = ()) -> Table:
    """A row for each entrant, and a column for each task. The boards say what each entrant is."""
    apart = telling_apart(boards)
    cells = [
        {
            **_standing(row, suite, apart),
            "Score": _fixed(row.score),
            "95% interval": span(row.ci),
            "IQM": _fixed(row.iqm),
            "IQM interval": span(row.iqm_ci),
            **{task: _fixed(ratio) or "failed" for task, ratio in row.tasks.items()},
        }
        for row in suite.policies
    ]
    notes = [
        "A task's column has the anytime ratio, which counts every slot. Score is the mean of these ratios."
    ]
    if halves := [(ci[1] - ci[0]) / 2 for row in suite.policies for ci in row.tasks_ci.values() if ci]:
        notes.append(f"The widest 95% interval of one of these ratios is ±{max(halves):.3f}.")
    notes += [_TIES] * any(row.tied_with for row in suite.policies)
    notes += runs_note({row.name: len(row.runs) for row in suite.policies})
    notes += level_notes([row for row in suite.policies if row.observe])
    failures = [Failed(row.name, row.error) for row in suite.policies if row.error]
    table = _table(suite.label, cells, notes, failures)
    return table._replace(differences=_differences(suite, boards, "suite score", _FIXED))


def title(board: Board) -> str:
    """What was played."""
    swept = board.config.get("sweep")
    value = [f"{swept['name']}={shown(swept['value'])}"] if swept else []
    name = board.task.name or ("suite_task" in board.config and f"like {board.config['suite_task']}")
    return f"{name}, " * bool(name) + f"{board.config['scenario']}: {', '.join([*value, *terms(board)])}"


def terms(board: Board) -> list[str]:
    """The parts of the title. The objective is among them unless it is the paper's."""
    config, objective = board.config, board.objective
    said = [f"{config['num_sbs']} stations", f"{config['num_users']} users"]
    if "num_bands" in config:
        said.append(f"{config['num_bands']} bands")
    said += [f"{config['slots']} slots", f"{config['episodes']} episodes", f"seed {config['seed']}"]
    own = config.get("objective_options", {})  # a user's objective is only stood in for, and has none
    said += [f"{name.replace('_', ' ')} {shown(value)}" for name, value in (objective.terms() | own).items()]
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
    if task.message_bits:
        said.append(f"{task.message_bits}-bit messages")
    if "purpose" in config:
        said.append(f"{config['purpose']} draws")
    return said


def optimum_line(board: Board) -> str:
    """The optimum, or what is known of it."""
    optimum, unit = board.optimum, board.objective.unit
    source = "by the objective itself" if _is_own(board) else f"solver {board.config['solver']}"
    if optimum.bound is None:
        return (
            f"There are no ratios, because {board.config['no_optimum']}. Policies are ranked by their scores."
        )
    form = score_format(board)
    mean, bound = f"{optimum.mean:{form}} {unit}".rstrip(), f"{optimum.bound:{form}}"
    if not board.has_ratios:
        return (
            f"There are no ratios, because the optimum is not above 0: it is {mean}, with the bound {bound}."
        )
    if not optimum.bound:
        return f"Optimum: 0 {unit}, proven. Nothing can be won, so ratios say nothing; check the units."
    if optimum.proven == 1 and is_only_a_bound(board):
        return f"The optimum is only a bound here: {mean} ({source}). {TOO_SHORT}"
    if optimum.proven == 1:
        return f"Optimum: {mean}, proven ({source})."
    return (
        f"Optimum not proven: best found {mean}, bound {bound} ({int(100 * optimum.proven)}% proven, "
        f"{source}). Ratios are taken {board.objective.unproven_ratio}."
    ) + f" The optimum itself is only a bound here. {TOO_SHORT}" * is_only_a_bound(board)


def _is_own(board: Board) -> bool:
    return "objective_sha256" in board.config


def scenario_notes(boards: Sequence[Board]) -> list[str]:
    """What the scenarios of these boards assume. A sentence that holds for only some boards names them."""
    where: dict[str, list[str]] = {}
    for board in boards:
        config, swept = board.config, board.config.get("sweep")
        name = f"{swept['name']}={shown(swept['value'])}" if swept else config.get("suite_task", "")
        for said in config.get("scenario_notes", []):
            where.setdefault(said, []).append(name)
    return [f"{', '.join(names)}: " * (len(names) < len(boards)) + said for said, names in where.items()]


def made_by(version: str | None, command: str) -> str:
    """The line with which a report says where it comes from."""
    return f"Made by hetsnet-env {version}" + f" with: {command}" * bool(command)


def runs_note(counts: Mapping[str, int]) -> list[str]:
    """Which rows are of several training runs, given the number of runs under each name."""
    named = [f"{name} ({count} runs)" for name, count in counts.items() if count > 1]
    return [f"Intervals are over training runs and episodes for {', '.join(named)}."] * bool(named)


def score_format(board: Board) -> str:
    """How to write its scores. A user's objective may have a unit so small that three decimals are all 0."""
    sizes = [abs(board.optimum.bound or 0), *(abs(row.score) for row in board.scores)]
    return ".2e" if _is_own(board) and 0 < max(sizes) < _SMALL_SCORE else _FIXED


def headline_format(board: Board) -> str:
    """How to write what it ranks by, which is a ratio if it has ratios."""
    return _FIXED if board.has_ratios else score_format(board)


def span(ends: Sequence[float], form: str = _FIXED) -> str:
    """A range, or one number if its ends meet. It is empty if there are no ends."""
    texts = [f"{end:z{form}}" for end in dict.fromkeys(ends)]
    return (" to " if ends and (ends[0] < 0 or form != _FIXED) else "-").join(texts)


def shown(value: Any) -> str:
    """An option's value, as it would be typed."""
    if isinstance(value, list | tuple):
        return f"({', '.join(map(shown, value))})"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _table(name: str, cells: list[dict[str, str]], notes: list[str], failures: list[Failed]) -> Table:
    filled = [heading for heading in (cells[0] if cells else ()) if any(row[heading] for row in cells)]
    headings = list(dict.fromkeys([*_TEXT_HEADINGS, *filled]))
    rows = [[row[heading] for heading in headings] for row in cells]
    return Table(name, headings, rows, len(_TEXT_HEADINGS), notes, failures)


def _differences(among: Board | Suite, boards: Sequence[Board], compared: str, form: str) -> Table | None:
    """A column for each of the user's own entrants. If they are many, only the best has one."""
    rows = [row for row in among.policies if not isinstance(row, Failed) and row.rank]
    own = {row.name for board in boards for row in board.scores if row.parameters or not row.built_in}
    chosen = [row.name for row in sorted(rows, key=lambda row: -row.score) if row.name in own]
    columns = {name: pairs_of(among, name) for name in chosen[: 1 if len(chosen) > _MOST_COLUMNS else None]}
    cells = [[_difference(pairs.get(row.name), form) for pairs in columns.values()] for row in rows]
    lines = [[row.observe, marked([row]), *each] for row, each in zip(rows, cells, strict=True) if any(each)]
    headings = ["Level", "Policy", *(f"{name} minus policy" for name in columns)]
    table = Table(f"Paired differences in {compared}, with 95% intervals", headings, lines, 2, [], [])
    return table if lines else None


def _difference(pair: Comparison | None, form: str) -> str:
    return f"{pair.difference:+z{form}} ({pair.ci[0]:+z{form}} to {pair.ci[1]:+z{form}})" if pair else ""


def _standing(row: Score | SuiteScore, among: Board | Suite, apart: Mapping[str, str]) -> dict[str, str]:
    policy = marked([row]) + apart.get(row.name, "")
    if row.rank is None:
        return {"Level": NO_SCORE, "Rank": "", "Policy": policy}
    tied = ",".join(map(str, sorted({among[name].rank for name in row.tied_with})))
    return {"Level": row.observe, "Rank": f"{row.rank}" + f" ≈{tied}" * bool(tied), "Policy": policy}


def _cells(board: Board, row: Score) -> dict[str, str]:
    """The cells of one row, under their headings."""
    microseconds, objective = row.seconds_per_decision * 1e6, board.objective
    rates = {
        heading: _fixed(getattr(row, name), digits)
        for name, (heading, digits) in _OF_RATES.items()
        if name in objective.columns
    }
    return {
        "Served": f"{row.associated:.2f}",
        "Score": f"{row.score:{score_format(board)}}" * ("score" in objective.infos),
        "Ratio": span(row.ratio_range),
        "95% interval": span(row.headline[1:], headline_format(board)),
        "IQM": _fixed(row.iqm),
        "IQM interval": span(row.iqm_ci),
        "Anytime": span(row.anytime_range),
        "Anytime interval": span(row.anytime_ci),
        "Mean score": "" if board.has_ratios else f"{row.mean_score:z{score_format(board)}}",
        **rates,
        **{name.capitalize(): measure_text(value) for name, value in row.measures.items()},
        "Equil.": _fixed(row.equilibrium_rate),
        "Collide": f"{row.collision_rate:.3f}",
        "µs": f"{microseconds:.2f}" if microseconds < 100 else f"{microseconds:.0f}",
    }


def measure_text(value: float | None) -> str:
    """One of an objective's further measures, whose unit is not known."""
    return f"{value:.2e}" if value and abs(value) < _SMALLEST_SHOWN else _fixed(value)


def _fixed(value: float | None, digits: int = 3) -> str:
    return "" if value is None else f"{value:z.{digits}f}"
