# This workflow passes actionlint, but it has not yet been run on GitHub.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  make:
    name: make test
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      # The last version is the default. `make test-oldest` finds the first on PATH.
      - uses: actions/setup-python@v6
        with:
          python-version: |
            3.10
            3.11
      - run: make test

  colcon:
    name: colcon on ${{ matrix.distro }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy]
    container: ros:${{ matrix.distro }}-ros-base
    defaults:
      run:
        shell: bash
    env:
      DEBIAN_FRONTEND: noninteractive
    steps:
      - uses: actions/checkout@v6
        with:
          path: src/decoac_ros
      - name: Install the dependencies
        run: |
          apt-get update
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install --from-paths src --ignore-src --rosdistro "$ROS_DISTRO" -y
          apt-get install -y "ros-$ROS_DISTRO-nav2-msgs" "ros-$ROS_DISTRO-rosbag2-storage-mcap"
      - name: Build
        run: |
          # shellcheck source=/dev/null
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build --packages-select decoac_ros --event-handlers console_direct+
      - name: Test
        run: |
          # shellcheck source=/dev/null
          source install/setup.bash
          # The launch and recording tests skip without these, and a skip must not pass for a success here.
          python3 -c "import decoac_ros.msg, launch, launch_ros, nav2_msgs.action, rosbag2_py"
          ros2 launch decoac_ros sim.launch.py --show-args
          colcon test --packages-select decoac_ros --event-handlers console_direct+
          colcon test-result --verbose
      - name: Test the reading of bags, set up as the manual says
        run: |
          # shellcheck source=/dev/null
          source install/setup.bash
          apt-get install -y python3-venv
          python3 -m venv --system-site-packages ~/decoac-bags
          ~/decoac-bags/bin/pip install rosbags mcap lz4 zstandard
          tests=$PWD/src/decoac_ros/test
          PYTHONPATH=$tests:$PYTHONPATH ~/decoac-bags/bin/python -m pytest \
            "$tests/bags" "$tests/ros/test_recording.py"
