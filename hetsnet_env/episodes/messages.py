"""Messages: the whole numbers that policies send, and the bits that stand for them in the environments."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hetsnet_env.radio.rules import Rules
from hetsnet_env.support.arrays import Ints
from hetsnet_env.support.checks import InputError


def checked_message(said: Any, bits: int, sbs: int, slot: int) -> int:
    """What one station's `say` returned, as an int. A truth value counts as 0 or 1."""
    try:
        message = int(said) if isinstance(said, np.bool_) else operator.index(said)
        if 0 <= message < 2**bits:
            return message
    except TypeError:
        pass
    raise InputError(
        f"say returned the invalid message {said!r:.40} for sbs_{sbs} in slot {slot}; "
        f"with message_bits={bits}, return one int from 0 to {2**bits - 1}"
    )


def checked_messages(said: ArrayLike, bits: int, shape: tuple[int, ...], slot: int) -> Ints:
    """A checked copy of what a `Policy` said, which must have the shape `[B, N]`."""
    given = _as_array(said)
    if given.shape != shape:
        raise InputError(
            f"say returned the shape {given.shape} in slot {slot}; return {shape}, with a message for each "
            f"station from sbs_0 to sbs_{shape[1] - 1}"
        )
    kind = given.dtype.kind
    is_wrong = np.ones(shape, bool) if kind not in "biuf" else ~((given >= 0) & (given < 2**bits))
    if kind == "f":  # no float is valid, but one with a fraction shows the cause best
        has_fraction = given != np.floor(given)
        is_wrong = has_fraction if has_fraction.any() else np.ones(shape, bool)
    for b, sbs in np.argwhere(is_wrong):
        checked_message(given.item(b, sbs), bits, sbs, slot)
    return given.astype(np.int64)


def to_bits(messages: Ints, bits: int) -> Ints:
    """A new last axis with the bits of each message. The lowest bit comes first."""
    return messages[..., None] >> np.arange(bits) & 1


def with_bits(actions: Ints, messages: Ints, bits: int) -> Ints:
    """Actions as the environments take them, with a last axis of length 1 + `bits`."""
    return np.concatenate([actions[..., None], to_bits(messages, bits)], axis=-1)


def without_bits(
    given: ArrayLike, bits: int, shape: tuple[int, ...], rules: Rules, num_users: int
) -> tuple[Ints, Ints]:
    """Check what `with_bits` gives, and return the actions and the messages. Both have this shape."""
    array = _as_array(given)
    if array.shape != (*shape, 1 + bits):
        raise InputError(
            f"with message_bits={bits}, actions must have the shape {(*shape, 1 + bits)}, not {array.shape}; "
            "each station gives its action, and then its bits"
        )
    actions, sent = rules.check_actions(array[..., 0], shape, num_users), array[..., 1:].astype(np.int64)
    if len(wrong := np.argwhere((sent < 0) | (sent > 1))):
        *_, sbs, bit = where = tuple(wrong[0])
        raise InputError(f"bit {bit} of sbs_{sbs} is {sent[where]}; each bit must be 0 or 1")
    return actions, sent @ (1 << np.arange(bits))


def _as_array(given: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(given)
    except ValueError:  # it is ragged
        return np.asarray(given, object)
