"""A PPO network, to and from its weights file. Needs torch."""

import numpy as np
import torch
from torch import Tensor

from agents.ppo_network import UserNetwork
from agents.weights_file import FORMAT, PPO_KIND, Tensors, Weights, settings_of

__all__ = ["FORMAT", "as_arrays", "file_of", "network_of"]


def file_of(network: UserNetwork) -> Weights:
    """Its weights, and the objective that they are for."""
    training = {"settings": settings_of(network.objective)}
    return Weights(PPO_KIND, network.level, as_arrays(network.state_dict()), training)


def network_of(file: Weights) -> UserNetwork:
    """The network that a file holds."""
    width = np.size(file.tensors.get("embed.bias", 0))
    with torch.device("meta"):  # no memory and no random numbers, until the shapes are known to match
        network = UserNetwork(file.observe, width, file.objective)
    shapes = {name: tuple(values.shape) for name, values in network.state_dict().items()}
    file.check_shapes(None if file.observe == "full" else shapes)
    network.load_state_dict({name: torch.tensor(each) for name, each in file.tensors.items()}, assign=True)
    return network


def as_arrays(tensors: dict[str, Tensor]) -> Tensors:
    """Copies, in NumPy."""
    return {name: values.numpy().copy() for name, values in tensors.items()}
