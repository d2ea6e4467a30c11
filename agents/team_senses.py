"""What each level tells a station of a `team` policy about each user, as features `[F, K x M, R]`.

There is a column per station, R = B x N of them, and nothing here mixes two columns. There is a row for each
user on each band. Features are worked out as `[K, M, R]`.
"""

from collections.abc import Sequence

import numpy as np

from agents.bands import band_places, claims, is_loudest
from hetsnet_env import BatchObservation
from hetsnet_env.objectives import Objective, checked
from hetsnet_env.support.arrays import Floats, Floats32
from hetsnet_env.support.units import from_db

_MOST = 1e12  # times the noise: sums and ratios of such powers fit float32
FIELD_RANKING = [2.0, 0.0]  # the weights, before training, of the features of each of an objective's fields


class Senses:
    """At level `feedback`, a user's place in the station's own order, so that stations begin apart."""

    def __init__(
        self, count: int, num_sbs: int, num_users: int, objective: Objective, levels_db: Sequence[float]
    ) -> None:
        first = np.arange(num_sbs) * max(num_users, num_sbs) // num_sbs
        num_bands = objective.rules.num_bands
        bands = band_places(num_sbs, num_bands).T[:, None]
        places = (bands + (np.arange(num_users)[:, None] - first) % num_users / num_users) / num_bands
        self._places = np.tile(places, count).astype(np.float32)
        self._objective, self._scales = objective, from_db(levels_db).tolist()

    @staticmethod
    def first_ranking(num_levels: int) -> list[float]:
        """A weight per feature, by which users are ranked before training."""
        return [-0.2]

    def __call__(self, seen: BatchObservation) -> Floats32 | None:
        """The features, or None if they are those of the last slot."""
        return _stacked([self._places]) if seen.slot == 0 else None


class LocalSenses(Senses):
    """How strong the station is at the user, whether that is changing, and how loud it is at the others."""

    _received: Floats
    _usual: Floats32  # a running mean of the logs of those

    @staticmethod
    def first_ranking(num_levels: int) -> list[float]:
        return [0, 1, 1, 1, 0, 0, 0]

    def __call__(self, seen: BatchObservation) -> Floats32 | None:
        if seen.slot and np.array_equal(seen.band_received, self._received):
            return None
        self._received, snr = seen.band_received, _columns(seen.band_received)
        level = np.log(snr)
        self._usual = level if seen.slot == 0 else 0.7 * self._usual + 0.3 * level
        heard = snr / (1 + snr)
        return _stacked(
            [
                self._places,
                np.tanh(level),
                2 * np.tanh(level / 8),
                (level - level.max(axis=(0, 1))).clip(-6) / 3,
                (level - self._usual).clip(-2, 2),
                np.log1p((snr.sum(axis=1, keepdims=True) - snr) / snr).clip(0, 6) / 2,
                np.log1p(heard.sum(axis=1, keepdims=True) - heard).clip(0, 4) - 1,
            ]
        )


class ReportSenses(Senses):
    """At each power level, what serving the user would have gained in the last slot, and cost the others.

    Users' mean rates reveal their last ones. With the power that the station met at a user, that gives the
    signal and the interference there. Stations are not told the threshold, so it is taken as 0 dB.
    """

    _totals: Floats  # of each user's rates, a slot ago

    @staticmethod
    def first_ranking(num_levels: int) -> list[float]:
        return [0, 0.3, 0.5, -0.5, 0, *[2, 0, 0.5] + [0, 0, 0.5] * (num_levels - 1)]

    def __call__(self, seen: BatchObservation) -> Floats32:
        snr, met = _columns(seen.band_received), _columns(seen.band_interference)
        totals = seen.mean_rate * seen.slot
        rates = _columns(totals - self._totals if seen.slot else totals)
        self._totals = totals
        num_bands, num_users, _ = snr.shape
        table, played = self._objective.rules.action_table(num_users), seen.last_action.ravel()
        users, levels = table.user[played], table.level[played]
        sent = from_db(self._objective.power_levels_db)[levels] * (users < num_users)
        own = snr * (sent.astype(np.float32) * (np.arange(num_bands)[:, None, None] == table.band[played]))
        taken = (rates > 1e-6) & (np.arange(num_users)[:, None] != users)
        weights = _columns(self._objective.checked_user_weights(seen))
        if num_bands > 1:
            weights = weights * np.where(rates > 1e-6, 1, claims(snr, met, axis=0))
        rest = (met + own) * np.exp2(-rates)
        signal, rest = (met + own - rest) * (taken & is_loudest(met, axis=0)), np.maximum(rest - own, 1)
        before = self._worth(signal / rest)
        features = [
            self._places,
            2 * np.tanh(np.log(snr) / 4),
            np.tanh(np.log(snr / met)),
            taken,
            np.log(np.maximum(weights, 0.01)) / 2,
        ]
        for scale in self._scales:
            gain = weights * self._worth(scale * snr / met)
            after = self._worth(signal / (rest + scale * snr))
            harm = (weights * (before - after)).sum(axis=1, keepdims=True)
            features += [np.log1p(gain), np.log1p(harm), 2 * (gain - harm) / (gain + harm + 0.1)]
        return _stacked(features)

    def _worth(self, sinrs: Floats32) -> Floats32:
        holds, (low, high) = (sinrs > 0.999).astype(np.float32), self._objective.win_range
        return holds * checked.rates(self._objective, sinrs) if high > low else holds


SENSES: dict[str, type[Senses]] = {"feedback": Senses, "local": LocalSenses, "reports": ReportSenses}


def field_features(seen: BatchObservation, fields: list[str], objective: Objective) -> Floats32:
    """For each of these fields of the objective: whether it is above 0, and its share of its limit."""
    features = []
    for name in fields:
        values = np.tile(getattr(seen, name).reshape(seen.last_action.size, -1), objective.rules.num_bands).T
        features += [values > 0, values / (objective.shown_limits[name] or 1)]
    return np.stack(features, dtype=np.float32)


def _stacked(features: list[np.ndarray]) -> Floats32:
    """`[F, K x M, R]`. The first feature is `[K, M, R]`, and the others are broadcast to that."""
    stacked = np.empty((len(features), *features[0].shape), np.float32)
    for place, feature in zip(stacked, features, strict=True):
        place[:] = feature
    return stacked.reshape(len(features), -1, stacked.shape[-1])


def _columns(values: Floats) -> np.ndarray:
    """From `[B, N, ...]` to float32 `[..., R]`."""
    rows = values.reshape(-1, *values.shape[2:]).transpose(*range(1, values.ndim - 1), 0)
    return np.clip(rows, 1 / _MOST, _MOST, out=np.empty(rows.shape, np.float32))
