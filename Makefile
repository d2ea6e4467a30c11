PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint docs install-check lowest trainers weights

# The paper's experiment. Pass flags as in: make run ARGS="--tau 0.2"
run: .venv/.core
	@$(BIN)/python -m train.mwsls $(ARGS)

test: lint
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist worksteal --require-extras

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Trains all the weights in agents/weights again, and replaces them. See docs/learners.md.
weights: .venv/.dev
	OMP_NUM_THREADS=1 $(BIN)/python -m train.shipped
	cp runs/shipped/weights/*.safetensors agents/weights/

# The site, in build/site/index.html. A broken link or anchor, or any other warning, fails the build.
docs: .venv/.docs
	PATH="$(CURDIR)/$(BIN):$$PATH" NO_MKDOCS_2_WARNING=1 mkdocs build

# The wheel and a git URL, each in a new environment outside the checkout.
install-check:
	PYTHON=$(PYTHON) bash .ci/install-check

# The tests, on the lowest versions that pyproject.toml allows.
lowest:
	PYTHON=$(PYTHON) bash .ci/lowest

# Each example of examples/trainers, in an environment of its own, since their libraries' pins conflict.
# To run one: make trainer-skrl_ippo
trainers: $(addprefix trainer-,benchmarl_mappo torchrl_ippo skrl_ippo tianshou_dqn recurrent_ppo rllib_check)

NEEDS_benchmarl_mappo := torchrl==0.11.1 hydra-core tqdm
NEEDS_torchrl_ippo := $(shell grep '^torchrl==' constraints.txt)
NEEDS_skrl_ippo := skrl==2.1.1
NEEDS_tianshou_dqn := tianshou==2.1.0
NEEDS_recurrent_ppo := sb3-contrib==2.9.2
NEEDS_rllib_check := 'ray[rllib]==2.61.0'
# Without its dependencies: torchvision, which only records videos, would replace the CPU build of torch.
BARE_benchmarl_mappo := benchmarl==1.5.2
OFFLINE := WANDB_MODE=disabled RAY_USAGE_STATS_ENABLED=0 DO_NOT_TRACK=1
TRAINER_INSTALL = build/trainers/$*/bin/python -m pip install --quiet --disable-pip-version-check --no-compile

trainer-%: examples/trainers/%.py
	test -x build/trainers/$*/bin/python || $(PYTHON) -m venv build/trainers/$*
	$(TRAINER_INSTALL) . $(shell grep '^torch==' constraints.txt) $(NEEDS_$*)
	$(if $(BARE_$*),$(TRAINER_INSTALL) --no-deps $(BARE_$*))
	$(OFFLINE) OMP_NUM_THREADS=1 build/trainers/$*/bin/python $<

.venv/.core: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "installing into .venv" >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(INSTALL) --editable . >&2
	@touch $@

.venv/.dev: .venv/.core
	$(INSTALL) --editable ".[dev]"
	@touch $@

.venv/.docs: .venv/.core
	$(INSTALL) --editable ".[docs]"
	@touch $@
