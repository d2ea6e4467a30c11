"""In a log, the columns of each reading in a row: a power, and the id of the station that was heard."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple, TypeAlias

from hetsnet_env.readers.power.signals import NAME_THE_COLUMNS, stem
from hetsnet_env.readers.power.users import Users
from hetsnet_env.readers.tables.cells import number
from hetsnet_env.readers.tables.columns import MAC, Column, best_powers
from hetsnet_env.readers.tables.grouping import count_groups, first_rows, group_cells, group_together
from hetsnet_env.readers.tables.missing import Missing
from hetsnet_env.readers.tables.table import Table
from hetsnet_env.readers.vocabulary import COORDINATES, Role, entry
from hetsnet_env.support.notes import note

Rank: TypeAlias = tuple[str, ...]  # what the columns of one reading share, such as the 2 of MAC2 and Signal2

_IDS = ("given", "bssid", "gateway", "cell", "sector", "pci", "mac", "station")  # the best kind first
# The kinds of column that may be needed to make an id unique.
_WIDER = ("area", "network", "country")
_SCOPES = {"cell": ("site", "sector", *_WIDER), "sector": ("site", *_WIDER), "pci": ("carrier",)}
_LAST_RESORTS = ("site", "ssid", "node", "id", "name")
_CELL_KINDS = ("cell", "sector", "pci")
_OF_A_MOMENT = (Role.TIME, Role.DRAW, Role.USER)
_SURE_IDS = ("given", "bssid", "mac")
_OF_AN_ID = (Role.STATION, Role.SCOPE, Role.LABEL, Role.QUALIFIER, Role.NEIGHBOUR, Role.SUMMARY)
_UNKNOWN_IDS = (Role.UNKNOWN, Role.LABEL, Role.PLACE, Role.QUALIFIER, Role.UNIT)
_LAST_SECTOR, _LAST_PCI = 255, 1007
_NO_ID = re.compile(
    r"-\d{1,5}|-?9{4,}|32767|65535|268435455|-?214748364[78]|4294967295|68719476735|9223372036854775807"
    r"|unknown|undefined|unavailable|invalid|0[02](:00){5}|(ff:){5}ff|(0x)?7?f{4,}"
)


class Link(NamedTuple):
    power: Column
    ids: list[Column]

    @property
    def is_doubtful(self) -> bool:
        """Whether the id could also be that of the device that measured."""
        return self.ids[0].kind in _LAST_RESORTS[2:]


def find_links(table: Table, columns: list[Column], missing: Missing, named: list[Column]) -> list[Link]:
    """The readings of a row; none if the table is no log. `named` are the powers that the user gave."""
    found = [each for each in columns if each.role is Role.POWER and each.heard]
    ranked = _by_rank(table, named or [each for each in found if each.kind] or found)
    given = [each for each in columns if each.role is Role.STATION and each.kind == "given"]
    if named and len(ranked) < len(named):
        ranked = {(str(at),): [each] for at, each in enumerate(named)} if given else {}
    plainest = (min(group, key=lambda each: len(each.said.words)) for group in best_powers(ranked.values()))
    powers = dict(zip(ranked, plainest, strict=True))
    if given:
        if len(powers) == 1 or len(powers) == len(given):
            ids = [given] if len(powers) == 1 else [[each] for each in given]
            return list(map(Link, powers.values(), ids))
        if not (links := _links_by(table, "given", powers, columns, True)):
            raise table.error(f"it is not clear which power goes with each id; {NAME_THE_COLUMNS}")
        return links

    subjects = {each.said.subject for each in found if each.kind}
    in_pairs = not table.header and len(found) == sum(each.role is Role.STATION for each in columns)
    alone = len(found) == 1 or len(subjects) == 1 or in_pairs or bool(named and named[0].kind)
    options = [_links_by(table, kind, powers, columns, alone) for kind in _IDS]
    if not any(options):
        others = (_links_by(table, kind, powers, columns, alone) for kind in _LAST_RESORTS)
        options = [next(filter(None, others), [])]
    readings = [sum(_count(table, link, missing) for link in links) for links in options]
    links = options[[count >= 0.9 * max(readings) for count in readings].index(True)]
    if not max(readings) or (named and len(links) < len(named)) or _is_survey(table, links, powers):
        return []
    first = links[0].ids[0]
    if len(links) == 1 and links[0].is_doubtful and len(set(table.cells(first.index))) == len(table):
        return []  # it numbers the rows
    if not named:
        _check_no_survey_beside(table, links, found)
    return _with_neighbours(table, links, powers, columns) if first.kind in _CELL_KINDS else links


def check_repeats(table: Table, columns: list[Column], link: Link, users: Users) -> None:
    """Refuse to combine a link's readings of one time, if a column of recurring ids tells them all apart."""
    times = [each for each in columns if each.role in _OF_A_MOMENT or each.kind == "scan"]
    keys = [group_cells(table, each.index, station_id) for each in link.ids]
    links = group_together([users.of_row, *keys, *(group_cells(table, each.index) + 1 for each in times)])
    count, readings, kind = count_groups(links), (links >= 0).sum(), link.ids[0].kind
    if count == readings or not {kind, *(each.kind for each in times)} & {"clock", "count", "cell", "sector"}:
        return  # where no time is given, a survey may number its repeats
    for each in (each for each in columns if each.role in _UNKNOWN_IDS or each.kind == "node"):
        parts = count_groups(group_together([links, ids := group_cells(table, each.index)]))
        is_id = 2 * ids.max() < readings and (each.kind == "id" or count / 0.9 < parts == readings)
        if parts > count and (is_id or kind == "sector" or each.kind == "node"):
            station = ",".join(str(one.index + 1) for one in (each, *link.ids))
            user = ",".join(str(at + 1) for at in (*users.columns, each.index))
            fix = f"--user-column {user} if it names users, --station-column {station} if sites or sectors"
            raise table.error(f"tells links apart; pass {fix}, or else --combine median", each.index)


def check_is_id(table: Table, columns: list[Column], link: Link) -> None:
    """A column such as "cell_az", or a "sector", may hold a setting of the stations in place of their ids.

    It is refused if another column of stations is finer, and has one such setting for each of its values.
    """
    chosen = link.ids[0]
    says_more = any(not word.isdigit() and entry(word).role not in _OF_AN_ID for word in chosen.said.words)
    is_vague = says_more and chosen.kind not in _SURE_IDS and not chosen.said.has(Role.LABEL, "id", "name")
    if not (is_vague or chosen.kind == "sector"):
        return
    stations = group_together([group_cells(table, each.index, station_id) for each in link.ids])
    fix = "name the column of the stations' ids with --station-column"
    for other in columns:
        is_id = other.role is Role.STATION and (is_vague or other.kind != "node")  # a node may be a device
        if is_id and other.said.numbers == chosen.said.numbers:
            pairs = group_together([stations, ids := group_cells(table, other.index, station_id)])
            if count_groups(stations[pairs >= 0]) < count_groups(pairs) == count_groups(ids[pairs >= 0]):
                problem = f"may be a setting that several stations share, as {table.label(other.index)} shows"
                raise table.error(f"{problem}; {fix}", chosen.index)
    if is_vague and not table.is_text(chosen.index).any():
        note(f"{table.file}: warning: {table.label(chosen.index)} may be a setting, and not an id; {fix}")


def station_id(cell: str) -> str | None:
    """One spelling for each id, or None for what loggers write when they have none."""
    if re.fullmatch(r"\d+([.,]0+)?", cell):
        cell = re.split("[.,]", cell)[0].lstrip("0") or "0"
    elif len(cell) < 16 and (value := number(cell) or 0) < 0:
        cell = f"{value:.15g}"  # whichever minus sign it has
    elif MAC.fullmatch(cell) or re.fullmatch(r"[\dA-F]{12,16}", cell):
        cell = cell.lower().replace("-", ":")
    return None if _NO_ID.fullmatch(cell.lower()) else cell


def _by_rank(table: Table, columns: list[Column]) -> dict[Rank, list[Column]]:
    """Columns of the same name take their ranks from their order."""
    ranked, seen = defaultdict(list), Counter[str]()
    for each in columns:
        said, name = each.said, table.name(each.index)
        rank = said.numbers or (
            *said.other_than(Role.QUALIFIER, Role.STATION, Role.SCOPE, Role.LABEL, Role.USER, Role.NEIGHBOUR),
            *["n"] * said.has(Role.NEIGHBOUR),
        )
        ranked[(*rank, *[str(seen[name])] * (seen[name] > 0))].append(each)
        seen[name] += 1
    return ranked


def _links_by(
    table: Table, kind: str, powers: dict[Rank, Column], columns: list[Column], alone: bool
) -> list[Link]:
    """The powers that have an id of this kind. `alone` says that the table has no other station's power."""
    ids = _of_kind(table, kind, columns)
    links = {}
    for rank, power in powers.items():
        unnumbered = not power.said.numbers or (power.is_antenna and len(powers) == 1)
        plain = (alone or power.is_anonymous) and unnumbered
        near = ids.get(rank, []) if rank or plain else []
        if not near and plain and (len(powers) == 1 or not rank) and not power.said.has(Role.NEIGHBOUR):
            spare = [each for other, group in ids.items() if other not in powers for each in group]
            near = [each for each in spare if not each.said.numbers and not each.said.has(Role.NEIGHBOUR)]
            if len(near) > 1 and kind not in _LAST_RESORTS:
                labels = table.labels(each.index for each in near)
                raise table.error(f"any of {labels} may be the station; choose with --station-column")
        if near:
            links[rank] = Link(power, [max(near, key=lambda each: _fit(table, each, power))])
    return _scoped(table, kind, links, columns)


def _scoped(table: Table, kind: str, links: dict[Rank, Link], columns: list[Column]) -> list[Link]:
    """The links, with the further columns that make their ids unique."""
    site = _site_kind(table, links[min(links)].ids[0], columns) if links and kind in _CELL_KINDS[:2] else None
    for scope in filter(None, (site, *_SCOPES.get(kind, ()))):
        within = {rank: group[0] for rank, group in _of_kind(table, scope, columns).items() if rank in links}
        if any(_tells_apart(table, links[rank].ids, column) for rank, column in within.items()):
            links = {rank: Link(links[rank].power, [*links[rank].ids, each]) for rank, each in within.items()}
    return list(links.values())


def _site_kind(table: Table, cell: Column, columns: list[Column]) -> str | None:
    """The kind of column that gives the site, if small cell numbers repeat from site to site.

    A "node" may be the site or the device that measured, so the other columns must say which.
    """
    if not _are_up_to(_LAST_SECTOR, _ids_in(table, cell)):
        return None
    beside = [each for each in columns if each.said.numbers == cell.said.numbers and each is not cell]
    ids = {each.kind: each for each in beside if each.role is Role.STATION and _ids_in(table, each)}
    if ids.keys() & {"site", "cell"}:
        return None
    splitting = {kind: each for kind, each in ids.items() if _tells_apart(table, [cell], each)}
    if splitting.keys() & {"station", "pci"}:
        return next(kind for kind in ("station", "node", "pci") if kind in splitting)
    place = [each for each in columns if each.role in (*COORDINATES, Role.PLACE)]
    if "pci" in ids or not (doubtful := splitting.get("node")):
        return None
    is_site = cell.kind == "sector" or any(each.role is Role.USER for each in columns)
    if is_site or (place and _tells_apart(table, place, doubtful)):
        return "node"
    if place and not any(_tells_apart(table, [doubtful], each) for each in place):
        return None  # each node stays at one place, as a device does
    fix = f"pass --station-column {doubtful.index + 1},{cell.index + 1} if so, or else {cell.index + 1} alone"
    raise table.error(f"may count sectors within {table.label(doubtful.index)}; {fix}", cell.index)


def _with_neighbours(
    table: Table, links: list[Link], powers: dict[Rank, Column], columns: list[Column]
) -> list[Link]:
    """Give the serving cell the kind of id that its neighbours have, whatever the columns are called."""
    labels = [each for each in columns if each.role in (Role.LABEL, Role.NEIGHBOUR)]
    cells = [each for each in columns if each.kind in _CELL_KINDS]
    ids = _by_rank(table, cells + [each for each in labels if each.said.has(Role.NEIGHBOUR)])
    found = {link.power: link.ids[0] for link in links}
    ranks = [rank for rank, power in powers.items() if ids[rank] or power in found]
    chosen = {rank: found.get(powers[rank]) or ids[rank][0] for rank in ranks}
    if not (theirs := set().union(*(_ids_in(table, chosen[rank]) for rank in sorted(chosen)[1:]))):
        return links
    serving, neighbour, are_pcis = min(chosen), chosen[max(chosen)], _are_up_to(_LAST_PCI, theirs)

    def fit(column: Column) -> tuple[int, bool, bool]:
        ours, is_pci = _ids_in(table, column), column.kind == "pci"
        alike = _are_up_to(_LAST_PCI, ours) == are_pcis and (is_pci or neighbour.kind != "pci")
        return len(ours & theirs), alike, is_pci and are_pcis

    chosen[serving] = best = max([chosen[serving], *ids[serving]], key=fit)
    is_unchanged = set(chosen.values()) <= set(found.values())
    needs_site = are_pcis and best.kind != "pci" and any(best in link.ids[:-1] for link in links)
    if not any(fit(best)) or (needs_site and not is_unchanged):
        problem = "hold different kinds of id, such as a cell id and a PCI, so a cell would count twice"
        raise table.error(f"{problem}; give both columns the same kind", best.index, neighbour.index)
    if best.kind == "pci" and any(
        each.kind == "cell" and _tells_apart(table, [best], each) for each in ids[serving]
    ):
        note(f"{table.file}: warning: different cells share an id in {table.label(best.index)}")
    if is_unchanged:
        return links
    return _scoped(table, "pci", {rank: Link(powers[rank], [each]) for rank, each in chosen.items()}, columns)


def _ids_in(table: Table, column: Column) -> set[str]:
    rows = first_rows(group_cells(table, column.index, station_id))
    return {station_id(cell) or "" for cell in table.cells(column.index)[rows]}


def _are_up_to(last: int, ids: set[str]) -> bool:
    """Whether all ids are numbers up to `last`, or single letters."""
    return all(len(each) == 1 or (each.isdecimal() and float(each) <= last) for each in ids)


def _of_kind(table: Table, kind: str, columns: list[Column]) -> dict[Rank, list[Column]]:
    roles = (Role.STATION, Role.SCOPE, Role.LABEL)
    return _by_rank(table, [each for each in columns if each.role in roles and each.kind == kind])


def _fit(table: Table, column: Column, power: Column) -> tuple[bool, bool, int]:
    """How well an id fits. The best has the power's technology, is not just a name, and varies most."""
    words = [{*each.said.subject} - {*each.said.other_than(Role.QUALIFIER)} for each in (column, power)]
    if not (stations := len(_ids_in(table, column))):
        return False, False, 0
    return bool(set.intersection(*words)), not column.said.has(Role.LABEL, "name"), stations


def _tells_apart(table: Table, ids: list[Column], scope: Column) -> bool:
    """Whether an id stands for several stations, as sector 1 does at every site."""
    keys = [group_cells(table, each.index, station_id) for each in (*ids, scope)]
    bare, whole = group_together(keys[:-1]), group_together(keys)
    is_filled = (whole >= 0).sum() >= 0.9 * (bare >= 0).sum()
    return bool(is_filled and whole.max() + 1 > count_groups(bare[whole >= 0]))


def _count(table: Table, link: Link, missing: Missing) -> int:
    known = group_cells(table, link.ids[0].index, station_id) >= 0
    return int((known & ~missing.blank(link.power.index)).sum())


def _is_survey(table: Table, links: list[Link], powers: dict[Rank, Column]) -> bool:
    """Columns such as "AP1 MAC" that never change only describe a station that has its own column."""
    constant = all(group_cells(table, link.ids[0].index, station_id).max() < 1 for link in links)
    return constant and len(powers) > 1 and not any(each.is_anonymous for each in powers.values())


def _check_no_survey_beside(table: Table, links: list[Link], powers: list[Column]) -> None:
    read = {link.power.said.numbers for link in links} - {()}
    stems = Counter(stem(table.name(each.index)) for each in powers)
    beside = [
        each.index
        for each in powers
        if each.said.numbers not in read and not each.said.has(Role.NEIGHBOUR) and each.said.numbers
        and (each.said.has(Role.STATION) or (not each.kind and stems[stem(table.name(each.index))] > 1))
    ]  # fmt: skip
    if len(beside) > 1:
        both = f"a column per station ({table.labels(beside[:3])}) and readings by id"
        raise table.error(f"it has {both} ({table.label(links[0].power.index)}); {NAME_THE_COLUMNS}")
