"""Whether validation has networks of its own. A scenario with one fixed network can hold none out."""

from hetsnet_env import Scenario
from hetsnet_env.scenarios import start_channels
from hetsnet_env.support.streams import Purpose, stream

_MOST_LINKS = 1_000_000


def seen_in_validation(scenario: Scenario, purpose: Purpose, draws: int = 1000) -> int:
    """0 if validation plays none of this purpose's networks. Otherwise, how many different ones it has.

    At most `draws` networks of each purpose are compared.
    """
    count = max(1, min(draws, _MOST_LINKS // (scenario.num_sbs * scenario.num_users)))
    own, validated = (
        start_channels(scenario.for_purpose(each), stream(0, each), count).networks.band_received
        for each in (purpose, "validation")
    )
    seen = {network.tobytes() for network in own}
    return len(seen) if any(network.tobytes() in seen for network in validated) else 0
