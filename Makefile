# Every target sets up what it needs under .envs/; docs/install.md has the details.

PYTHON ?= python3
# More than the cores of a small machine, because a ROS test mostly waits for its nodes.
WORKERS ?= 4
ARGS ?=

IN_ENV = $(PYTHON) scripts/in_env.py
PYTEST = --tests -m pytest -q -n $(WORKERS) --dist worksteal

.PHONY: help demo gazebo simulate bench docs test environments lint test-main test-jazzy test-oldest
.PHONY: test-gazebo clean
.NOTPARALLEL:
.SILENT:

help: ## list the targets
	awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-12s %s\n", $$1, $$2}' Makefile

demo: ## run `decoac demo $(ARGS)`: the robots as ROS 2 nodes
	$(IN_ENV) ros -m decoac_ros demo $(ARGS)

gazebo: ## run `decoac demo --gazebo $(ARGS)`, after installing Gazebo if there is none
	$(IN_ENV) ros scripts/install_gazebo.py
	$(IN_ENV) ros -m decoac_ros demo --gazebo $(ARGS)

simulate: ## run `decoac simulate $(ARGS)`: one process, no ROS needed
	$(IN_ENV) default -m decoac_ros simulate $(or $(ARGS),paper_4x4)

bench: ## run the benchmarks
	ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST $(IN_ENV) default -m benchmarks $(ARGS)

docs: ## write docs/settings.md from the declarations in the code
	$(IN_ENV) default scripts/settings_page.py

test: environments lint test-main test-jazzy test-oldest test-gazebo ## all five of the following

# Side by side, to save time. A failure is reported again by the target that needs the environment.
environments:
	for name in default jazzy oldest; do $(IN_ENV) $$name --tests -c pass & done; \
	$(IN_ENV) lint -c pass; wait

lint: ## ruff, mypy and the import layers
	$(IN_ENV) lint -m ruff check .
	$(IN_ENV) lint -m ruff format --check .
	$(IN_ENV) lint -m mypy
	$(IN_ENV) lint .envs/lint/bin/lint-imports --no-cache --no-logo

test-main: ## every test that needs no Gazebo, on the sourced ROS or else the Kilted wheels
	echo "== All tests"
	$(IN_ENV) default $(PYTEST) -m "not gazebo" $(ARGS)

test-jazzy: ## the ROS tests on the Jazzy wheels
	echo "== ROS tests on Jazzy"
	$(IN_ENV) jazzy $(PYTEST) test/ros -m "not one_distribution and not gazebo" $(ARGS)

test-oldest: ## the other tests on Python 3.10 and the oldest version of each dependency
	echo "== Tests without ROS on Python 3.10 and the oldest dependencies"
	$(IN_ENV) oldest $(PYTEST) --ignore test/ros -m "not many_runs" $(ARGS)

# One at a time, because each keeps two cores busy. With no ROS, pytest finds none and exits with 5.
test-gazebo: WORKERS = 0
test-gazebo: ## the tests in Gazebo; they skip without it, or without network namespaces
	echo "== Tests in Gazebo"
	$(IN_ENV) default $(PYTEST) test/ros/test_gazebo.py $(ARGS) || [ $$? = 5 ]

clean: ## remove the environments and caches
	rm -rf .envs .mypy_cache .pytest_cache .ruff_cache *.egg-info
