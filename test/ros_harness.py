"""Real nodes in processes of their own, and a real node in this one to watch them."""

import fcntl
import importlib.util
import itertools
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

PATIENCE = 120
"""Seconds after which a condition is taken never to come."""
PIP_ONLY = ("rosbags", "mcap", "mcap_ros2", "lz4", "zstandard", "mujoco", "playwright")
"""The libraries that the package or its tests use, and that rosdep does not install."""


@contextmanager
def free_domain(domains=range(215, 232)):
    """Hold a domain id that no other test on this machine is using."""
    for domain in itertools.cycle(domains):
        with (Path(tempfile.gettempdir()) / f"decoac-test-{os.getuid()}-{domain}").open(
            "w"
        ) as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.01)
                continue
            yield domain
            return


def node_command(executable, namespace, ros_arguments, parameters):
    """Return the command that runs one of the package's nodes."""
    entry = f"from decoac_ros.ros.lifetime import run; raise SystemExit(run({executable!r}))"
    options = [part for key, value in parameters.items() for part in ("-p", f"{key}:={value}")]
    ros = ("--ros-args", "-r", f"__ns:=/{namespace}", *ros_arguments, *options)
    return (sys.executable, "-c", entry, *ros)


def after(code):
    """Return the prefix that runs some Python before that of a `python -c` command."""
    return sys.executable, "-c", f"import sys; {code}; del sys.argv[:3]; exec(sys.argv[0])"


def without(libraries):
    """Return the prefix that runs such a command as if these libraries were missing."""
    return after(f"sys.modules.update(dict.fromkeys({libraries}))")


class Process:
    """A program whose output goes to files."""

    def __init__(self, command, stem):
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                stdout=out,
                stderr=err,
                cwd=stem.parent,
                env=os.environ | {"PYTHONFAULTHANDLER": "1"},
                start_new_session=True,
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    @property
    def running(self):
        return self.popen.poll() is None

    @property
    def family(self):
        """The ids of the live processes in its session, its own included."""
        alive = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            try:
                state, _, _, session = stat.read_text().rpartition(")")[2].split()[:4]
            except OSError:
                continue
            if int(session) == self.popen.pid and state != "Z":
                alive.append(int(stat.parent.name))
        return alive

    def wait(self):
        return self.popen.wait(PATIENCE)

    def stop(self, number=signal.SIGINT):
        self.popen.send_signal(number)
        return self.wait()

    def kill(self):
        """Kill whatever is left of it, and of all that it started."""
        for pid in self.family:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        self.popen.wait()


class Lab:
    """One test's ROS domain."""

    def __init__(self, folder, domain):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self._folder = folder
        self._processes = []
        self.may_hang = []
        """The processes of other projects that need not obey SIGTERM."""
        self._context = rclpy.Context()
        self._context.init(domain_id=domain)
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def start(self, *command):
        self._processes.append(Process(command, self._folder / f"process{len(self._processes)}"))
        return self._processes[-1]

    def decoac(self, *arguments):
        return self.start(sys.executable, "-m", "decoac_ros", *arguments)

    def start_node(self, executable, namespace="", *ros_arguments, prefix=(), **parameters):
        """Start one of the package's nodes, as `ros2 run` would, after a prefix command."""
        return self.start(*prefix, *node_command(executable, namespace, ros_arguments, parameters))

    def start_member(self, member):
        """Start one node of a described team, with a journal, so that it can be killed alone."""
        if "journal_dir" in member.parameters:
            journal = {"journal_dir": str(self._folder)}
            member = replace(member, parameters=member.parameters | journal)
        flags = "--params-file", member.write_parameters(self._folder)
        return self.start_node(member.executable, member.namespace, *flags)

    def launch(self, *arguments, **named):
        """Start `ros2 launch`, or skip the test where that is not installed."""
        if not (importlib.util.find_spec("ros2launch") and shutil.which("ros2")):
            import pytest

            pytest.skip("`ros2 launch` is not installed; it comes only with a ROS installation")
        pairs = (f"{key}:={value}" for key, value in named.items())
        return self.start("ros2", "launch", *arguments, *pairs)

    def ask(self, service, name, **request):
        """Call a service. A reply can be lost during discovery, so the request is repeated."""
        client, futures = self.node.create_client(service, name), []
        timer = self.node.create_timer(
            0.1, lambda: futures.append(client.call_async(service.Request(**request)))
        )
        reply = self.wait_for(lambda: next((f.result() for f in futures if f.done()), None))
        self.node.destroy_timer(timer)
        return reply

    def collect(self, message_type, topic, qos=None):
        """Return a list that fills with a topic's messages, from its first, while we wait."""
        from decoac_ros.ros.base import KEPT

        messages = []
        self.node.create_subscription(message_type, topic, messages.append, qos or KEPT)
        return messages

    def wait_for(self, condition, patience=PATIENCE):
        """Spin until a condition holds, and return its value."""
        deadline = time.monotonic() + patience
        while not (value := condition()):
            assert time.monotonic() < deadline, "\n".join(p.stderr for p in self._processes)
            for process in self._processes:
                assert process.running or "Traceback" not in process.stderr, process.stderr
            self._executor.spin_once(timeout_sec=0.05)
        return value

    def close(self):
        """End every process, and fail if one of them did not obey SIGTERM."""
        with ExitStack() as stack:
            stack.callback(self._context.shutdown)
            stack.callback(self.node.destroy_node)
            stack.callback(self._executor.shutdown)
            # SIGTERM first: a killed node leaves its shared memory behind.
            for process in self._processes:
                stack.callback(process.kill)
                process.popen.terminate()
            deadline = time.monotonic() + 15
            for process in self._processes:
                with suppress(subprocess.TimeoutExpired):
                    process.popen.wait(max(0, deadline - time.monotonic()))
            stuck = [p for p in self._processes if p.running and p not in self.may_hang]
            for process in stuck:
                process.stop(signal.SIGABRT)  # It then prints where it was.
            assert not stuck, [(process.popen.args, process.stderr) for process in stuck]
