"""Energy efficiency as an objective of your own. Run this file to rank the built-in policies under it."""

import numpy as np

import hetsnet_env as hn


class EnergyEfficiency(hn.Objective):
    """The sum rate over the power that all stations draw.

    It has no `optimum`, so the board shows no ratio.
    """

    unit = "bit/s/Hz per W"

    def __init__(self, idle_w: float = 0.1, transmit_w: float = 1.0) -> None:
        self.idle_w, self.transmit_w = idle_w, transmit_w  # `transmit_w` is drawn for each watt that is sent

    def worth(self, slot: hn.PlayedSlot) -> np.ndarray:
        sent = slot.networks.power * slot.powers
        watts = (self.idle_w + self.transmit_w * sent).sum(axis=1)
        return slot.rates.sum(axis=1) / watts


if __name__ == "__main__":
    print(
        hn.evaluate(scenario="urban-micro", objective=EnergyEfficiency, power_levels_db=(0, -10), episodes=20)
    )
