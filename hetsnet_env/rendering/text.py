"""A slot as text."""

from hetsnet_env.games import link_sinrs
from hetsnet_env.rendering.slot import Slot
from hetsnet_env.support.notes import printable
from hetsnet_env.support.units import to_db


def as_text(slot: Slot) -> str:
    """The title, and a line per station."""
    network = slot.network
    sinr_db = to_db(link_sinrs(network, slot.actions))
    width = max(map(len, network.sbs_names))
    lines = [slot.title]
    for name, state, action, level in zip(network.sbs_names, slot.states, slot.actions, sinr_db, strict=True):
        link = "" if state == "silent" else f"{level:6.1f} dB  {network.user_names[action]}"
        lines.append(printable(f"{name:<{width}}  {state:<9} {link}").rstrip())
    return "\n".join(lines)
