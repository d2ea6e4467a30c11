"""Train one recurrent model on all twelve tasks of the suite, at level `local`. See docs/one-model.md."""

from pathlib import Path

import numpy as np
import pandas as pd
import torch
import tyro
from safetensors.torch import load_file, save_file
from torch import Tensor, nn

import hetsnet_env as hn

SILENCE, LEVEL, POWER = 0, 1, 15  # columns of the rows
CHOICES, INPUTS, OWN_INPUTS, WIDTH = 7, 18, 12, 32  # the sizes of the model
STATIONS, EPOCHS, BATCHES = 160, 2, 20  # an update plays about 160 stations of each task
LEARNING_RATE, ENTROPY_BONUS, DISCOUNT, GAE_LAMBDA, TEAM_SHARE = 7e-3, 0.04, 0.96, 0.6, 0.15
State = tuple[Tensor, Tensor] | None  # the memory of the LSTM


class Stations:
    """What S stations keep during an episode: a shortlist of C actions each, and records of those actions."""

    def __init__(self, rows: list[np.ndarray]) -> None:
        """Shortlist silence and the strongest links. `rows` has one array `[B, N, A, F]` for each task."""
        merits = [np.vstack(r[..., POWER] - r[..., LEVEL] / 2 + 99 * r[..., SILENCE]) for r in rows]
        self.shortlists = [np.argsort(-m, stable=True).take(range(CHOICES), 1, mode="clip") for m in merits]
        self.actions = np.vstack(self.shortlists)
        self.records = np.zeros((8, *self.actions.shape), np.float32)

    def inputs(self, rows: list[np.ndarray]) -> tuple[Tensor, Tensor]:
        """Record the last slot. Return the inputs of actions `[1, S, C, I]` and of stations `[1, S, J]`."""
        flat = [r.reshape(-1, *r.shape[2:]) for r in rows]
        listed = [r[np.arange(len(r))[:, None], s] for r, s in zip(flat, self.shortlists, strict=True)]
        columns = np.vstack(listed).transpose(2, 0, 1).copy()
        silence, level, played, same_user, told, lost, index, _, _, time = columns[:10]
        log_sbs, log_users, pays_rates, whole_episode, queues, power, to_best, waiting, urgency = columns[10:]

        # Each action remembers how its user has paid, when that user was last tried, and what is usual there.
        earned, losses, quick, slow, at_level, recency, usual_queue, usual_power = self.records
        tried, outcome = same_user * (1 - silence), 1 - 2 * lost
        earned += tried * told.clip(0)
        losses += tried * lost
        quick += 0.5 * tried * (outcome - quick)
        slow += 0.15 * tried * (outcome - slow)
        at_level += 0.5 * tried * played * (outcome - at_level)
        recency[:] = np.maximum(0.9 * recency, tried)
        usual_queue += 0.1 * (waiting - usual_queue)
        usual_power += np.where(time > 0, 0.3, 1) * (power - usual_power)

        # The inputs are scaled to a size of about 1. The first five have a first guess in Model.direct.
        no_packet = queues * (1 - silence) * (waiting == 0)
        each = [silence, np.tanh(3 * power), (to_best - level).clip(-3), quick, no_packet]
        each += [2 * level, 2 * np.tanh(power / 3), np.tanh(2 * (power - usual_power)), played, same_user]
        each += [np.log1p(earned) / 2, np.log1p(losses) / 2, slow, at_level, recency]
        each += [waiting, urgency, usual_queue]
        own = [np.log1p(told.clip(0)), lost, played, (1 - lost) * (1 - played), pays_rates, whole_episode]
        own += [queues, 3 * log_sbs - 3, 3 * log_users - 3, 2 * index - 1, 2 * time - 1, np.exp(-15 * time)]
        return torch.from_numpy(np.stack(each, -1))[None], torch.from_numpy(np.stack(own, -1))[None, :, 0]

    def draw(self, logits: Tensor, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw one number for each station. Return its place in the shortlist `[S]`, and its action `[S]`."""
        places = (logits[0].softmax(1).cumsum(1)[:, :-1].numpy() < rng.random((len(self.actions), 1))).sum(1)
        return places, self.actions[np.arange(len(places)), places]


class Model(nn.Module):
    """An LSTM follows each station's episode. One small network then scores each action of the shortlist."""

    def __init__(self) -> None:
        super().__init__()
        self.encode, self.lstm = nn.Linear(CHOICES * INPUTS + OWN_INPUTS, WIDTH), nn.LSTM(WIDTH, WIDTH)
        self.of_action, self.of_station = nn.Linear(INPUTS, WIDTH, bias=False), nn.Linear(2 * WIDTH, WIDTH)
        self.score = nn.Parameter(0.1 * torch.randn(WIDTH))
        self.direct = nn.Parameter(torch.tensor([1.0, 1, 2, 2, -3] + [0] * (INPUTS - 5)))  # a first guess
        self.critic = nn.Sequential(nn.Linear(2 * WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1))

    def forward(self, each: Tensor, own: Tensor, state: State = None) -> tuple[Tensor, Tensor, State]:
        """For T slots: the logits `[T, S, C]`, the mean rewards to come `[T, S]`, and the next state."""
        present = self.encode(torch.cat([each.flatten(2), own], 2)).relu()
        past, state = self.lstm(present, state)
        station = torch.cat([present, past], 2)
        hidden = (self.of_action(each) + self.of_station(station)[:, :, None]).relu_()
        return 3 * (hidden @ self.score) + each @ self.direct, self.critic(station)[..., 0], state


class OneModel(hn.Policy):
    """The plug-in: --policy examples/one_model.py:OneModel:path=runs/one-model/0/weights.safetensors"""

    observe = "local"

    def __init__(self, path: str) -> None:
        self.model = Model().requires_grad_(False)
        self.model.load_state_dict(load_file(path))

    def act(self, observation: hn.BatchObservation) -> np.ndarray:
        rows = [hn.action_features(observation, self)]
        if observation.slot == 0:
            self.team, self.state = Stations(rows), None
        logits, _, self.state = self.model(*self.team.inputs(rows), self.state)
        return self.team.draw(logits, self.rng)[1].reshape(self.num_envs, self.num_sbs)


@torch.no_grad()
def play(model: Model, envs: list[hn.vector_env], rng: np.random.Generator) -> list[Tensor]:
    """Play one episode of every environment, side by side. Each result begins with the axes `[T, S]`."""
    rows = [env.reset()[0] for env in envs]
    stations, state, slots = Stations(rows), None, []
    rewards: list[list[np.ndarray]] = [[] for _ in envs]
    ends = np.cumsum([len(shortlist) for shortlist in stations.shortlists])
    for _ in range(envs[0].task.slots):
        each, own = stations.inputs(rows)
        logits, values, state = model(each, own, state)
        places, actions = stations.draw(logits, rng)
        slots.append((each, own, torch.from_numpy(places)[None], logits, values))
        for task, part in enumerate(np.split(actions, ends[:-1])):
            rows[task], reward, *_ = envs[task].step(part.reshape(rows[task].shape[:2]))
            rewards[task].append(reward)
    return [*map(torch.cat, zip(*slots, strict=True)), torch.cat([shaped(np.stack(r)) for r in rewards], 1)]


def shaped(rewards: np.ndarray) -> Tensor:
    """From one task's `[T, B, N]` to `[T, S]`: give all tasks one scale, and add a share of the others'."""
    others = (rewards.sum(2, keepdims=True) - rewards) * min(1, 10 / rewards.shape[2])
    return torch.from_numpy((rewards + TEAM_SHARE * others) / (rewards.std() + 1e-8)).flatten(1)


def learn(model: Model, optimizer: torch.optim.Optimizer, played: list[Tensor], bonus: float) -> None:
    """PPO with generalised advantage estimation. A batch holds the whole episodes of some stations."""
    each, own, places, old_logits, old_values, rewards = played
    # The critic gives a mean for each slot to come. This is the discounted number of those slots.
    horizon = (1 - DISCOUNT ** torch.arange(len(rewards), 0, -1)[:, None]) / (1 - DISCOUNT)
    returns = nn.functional.pad(old_values * horizon, (0, 0, 0, 1))  # nothing follows the last slot
    advantages = rewards + DISCOUNT * returns[1:] - returns[:-1]
    for slot in reversed(range(len(rewards) - 1)):
        advantages[slot] += DISCOUNT * GAE_LAMBDA * advantages[slot + 1]
    targets = old_values + advantages / horizon
    advantages = (advantages - advantages.mean()) / advantages.std()
    old_logs = old_logits.log_softmax(2)
    for _ in range(EPOCHS):
        for batch in torch.randperm(rewards.shape[1]).tensor_split(BATCHES):
            logits, values, _ = model(each.index_select(1, batch), own[:, batch])
            logs, advantage = logits.log_softmax(2), advantages[:, batch]
            ratio = (logs - old_logs[:, batch]).gather(2, places[:, batch, None])[..., 0].exp()
            gain = torch.min(ratio * advantage, ratio.clamp(0.8, 1.2) * advantage)
            entropy = -(logs.exp() * logs).sum(2)
            optimizer.zero_grad()
            (0.5 * (values - targets[:, batch]) ** 2 - gain - bonus * entropy).mean().backward()
            nn.utils.clip_grad_norm_(model.parameters(), 0.5)
            optimizer.step()


def validate(weights: Path) -> dict[str, float]:
    """The suite score and the ratio of each task, on 20 validation networks of each task."""
    results = hn.evaluate(OneModel(str(weights)), suite=True, episodes=20, purpose="validation")
    return {"score": results.suite["OneModel"].score, **results.suite["OneModel"].tasks}


def main(seed: int = 0, updates: int = 150, out: Path | None = None) -> None:
    """Train, and write the weights and the learning curve to `out`, by default runs/one-model/SEED."""
    if seed < 0 or updates < 1:
        raise SystemExit("--seed must be at least 0, and --updates at least 1")
    out = out or Path(f"runs/one-model/{seed}")
    if (out / "weights.safetensors").exists():
        raise SystemExit(f"{out} holds weights already; choose another --out")
    out.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.manual_seed(seed)
    model, rng, envs, curve = Model(), np.random.default_rng(seed), [], []
    for task in hn.TASKS:
        count = round(STATIONS / hn.vector_env(task=task).single_action_space.shape[0])
        env = hn.vector_env(count, task=task, observe="local", reward="marginal", features="per-action")
        env.reset(seed=int(rng.integers(2**31)))
        envs.append(env)

    optimizer = torch.optim.Adam(model.parameters(), betas=(0.9, 0.99))
    for update in range(1, updates + 1):
        left = 1 - (update - 1) / updates
        optimizer.param_groups[0]["lr"] = LEARNING_RATE * min(1, 1.5 * left)
        learn(model, optimizer, play(model, envs, rng), ENTROPY_BONUS * left)
        print(f"update {update} of {updates}", end="\r", flush=True)
        if update in (1, 10, updates) or update % 30 == 0:
            print()
            save_file(model.state_dict(), out / "weights.safetensors")
            curve.append({"update": update, **validate(out / "weights.safetensors")})
            print(f"validation score {curve[-1]['score']:.3f}", flush=True)
            pd.DataFrame(curve).to_csv(out / "curve.csv", index=False)

    axes = pd.DataFrame(curve).plot("update", "score", marker="o", grid=True, legend=False)
    axes.set_ylabel("suite score on the validation networks")
    axes.figure.savefig(out / "curve.png")


if __name__ == "__main__":
    tyro.cli(main)
