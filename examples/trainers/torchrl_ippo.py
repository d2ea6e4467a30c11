"""Independent PPO in TorchRL, with one network shared by all stations."""

import torch
from ranking import EPISODES, SLOTS, TASK, N, rank
from tensordict import TensorDict
from tensordict.nn import TensorDictModule
from torchrl.envs import ExplorationType, PettingZooWrapper, set_exploration_type
from torchrl.modules import MultiAgentMLP, ProbabilisticActor
from torchrl.objectives import ClipPPOLoss, ValueEstimators

import hetsnet_env as hn

torch.manual_seed(0)
stations = hn.parallel_env(**TASK)
env = PettingZooWrapper(stations, categorical_actions=True, seed=0)


def network(outputs: int, key: str) -> TensorDictModule:
    inputs = stations.observation_space("sbs_0").shape[0]
    layers = MultiAgentMLP(inputs, outputs, N, centralized=False, share_params=True, depth=2, num_cells=64)
    return TensorDictModule(layers, [("sbs", "observation")], [("sbs", key)])


actor = ProbabilisticActor(
    network(stations.num_actions, "logits"),
    in_keys=[("sbs", "logits")],
    out_keys=[("sbs", "action")],
    distribution_class=torch.distributions.Categorical,
    return_log_prob=True,
)
loss = ClipPPOLoss(actor, network(1, "state_value"), normalize_advantage=False)
loss.set_keys(**{key: ("sbs", key) for key in ("action", "reward", "done", "terminated")})
loss.set_keys(value=("sbs", "state_value"))
loss.make_value_estimator(ValueEstimators.GAE, gamma=0.7, lmbda=0.9)
optimizer = torch.optim.Adam(loss.parameters(), lr=3e-3)


@torch.no_grad()
@set_exploration_type(ExplorationType.RANDOM)
def play(episodes: int) -> TensorDict:
    return env.rollout(episodes * SLOTS, actor, break_when_any_done=False)


for _ in range(30):
    batch = play(25)
    with torch.no_grad():
        loss.value_estimator(batch, params=loss.critic_network_params)
    for _ in range(10):
        parts = loss(batch)
        optimizer.zero_grad()
        (parts["loss_objective"] + parts["loss_critic"] + parts["loss_entropy"]).backward()
        optimizer.step()


class Player:
    observe = "local"

    @torch.no_grad()
    @set_exploration_type(ExplorationType.RANDOM)  # otherwise the actor takes its likeliest action
    def predict(self, observation, num_sbs):
        seen = torch.as_tensor(observation).unflatten(0, (-1, num_sbs))  # [B, N, D]
        return actor(TensorDict({("sbs", "observation"): seen}, [len(seen)]))["sbs", "action"]


rank(
    "torchrl-ippo", Player(), play(EPISODES)["next", "sbs", "info", "served"][SLOTS - 1 :: SLOTS, 0].tolist()
)
