"""A slot as text."""

from hetsnet_env.rendering.slot import Slot
from hetsnet_env.support.notes import printable
from hetsnet_env.support.units import to_db


def as_text(slot: Slot) -> str:
    """The title, and a line per station."""
    network = slot.network
    sinr_db, rates = to_db(slot.played.sinrs[0]), slot.played.rates[0]
    width = max(map(len, network.sbs_names))
    lines = [slot.title]
    for sbs, (name, state) in enumerate(zip(network.sbs_names, slot.states, strict=True)):
        link = ""
        if state != "silent":
            power = f"power {slot.levels_db[sbs]:4g} dB  " * (slot.objective.num_levels > 1)
            band = f"band {slot.bands[sbs]:<2}  " * (network.num_bands > 1)
            rate = f"{rates[sbs]:5.2f} bit/s/Hz  " * slot.shows_rates
            link = f"{sinr_db[sbs]:6.1f} dB  {band}{power}{rate}{network.user_names[slot.users[sbs]]}"
        lines.append(printable(f"{name:<{width}}  {state:<9} {link}").rstrip())
    lines += [f"{name}, by user: {' '.join(map(str, values))}" for name, values in slot.counts.items()]
    if slot.messages is not None:
        lines.append(f"messages, by station: {' '.join(map(str, slot.messages))}")
    return "\n".join(lines)
