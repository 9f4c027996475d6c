"""A reader who follows one page in the working folder, with an emulator in place of any board."""

import json
import re
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import hwloop
from sim.iiod import EmulatedBoard
from tests.processes import wait_until
from tests.support import HWLOOP
from tests.transcripts import running, unrunnable
from tests.transcripts.steps import File


def value(words, flag):
    return words[words.index(flag) + 1] if flag in words else None


def with_flag(words, flag, given):
    if flag not in words:
        return [*words, flag, given]
    at = words.index(flag) + 1
    return [*words[:at], given, *words[at + 1 :]]


def _ending(words):
    """The same command, with an end where the reader would press Ctrl-C."""
    if words[1] == "monitor":
        return with_flag(words, "--seconds", "0.3")
    if "--continuous" in words:
        return with_flag([each for each in words if each != "--continuous"], "--rounds", "1")
    return words


def _shortened(words):
    """The same command, with less to do."""
    if words[1] in ("transmit", "loop", "calibrate") and "--resume" not in words:
        words = with_flag(words, "--pulses", "128")
        return with_flag(words, "--rounds", "1") if words[1] == "loop" else words
    if words[1] == "sweep":
        for flag, least in {"--seeds": "1", "--pulses": "64"}.items():
            words = with_flag(words, flag, least) if flag in words else words
    return [*words, "draws"] if words[1:] == ["reproduce"] else words


class Reader(ExitStack):
    """Stops its servers on leaving. In a `hurry`, commands whose output is not shown do less."""

    def __init__(self, store, hurry=False):
        super().__init__()
        self._store, self._hurry = store, hurry
        self._emulator = self._scheduler = None
        self._as_written = {}
        self._emulating = self.enter_context(ExitStack())

    def follow(self, step):
        """Do `step`, and return what it printed. Each command must exit as the page implies."""
        if isinstance(step, File):
            with open(step.name, "a" if step.appended else "w", encoding="utf-8") as file:
                file.write("\n" * step.appended + step.text)
            return ""
        printed = ""
        for words in step.lines:
            code, said = self._enter(words, self._hurry and not step.shown)
            expected = (2, 3, 4) if step.fails and words is step.lines[-1] else (0,)
            assert code in expected, f"{shlex.join(words)} exited with {code}:\n{said}"
            assert "points failed" not in said, said  # Such a sweep still exits with 0.
            printed += said
        for actual, written in self._as_written.items():
            printed = printed.replace(actual, written)
        return printed

    def _enter(self, words, hurry):
        if words[:2] == ["hwloop", "sim"]:
            return 0, self._emulate(words)
        if words[0] == "hwloop":
            return self._hwloop(_shortened(_ending(words)) if hurry else _ending(words))
        if words[0] == "dask":
            self._dask([each for each in words if each != "&"])
        elif words == ["make", "demo"]:
            demo = shlex.split(unrunnable.recipe("demo").replace("$(BIN)/", ""))
            return running.run_once(demo, self._store)
        else:
            unrunnable.check(words)
        return 0, ""

    def _hwloop(self, words):
        words = [part for word in words for part in self._expanded(word)]
        if words[1] == "reproduce" and "--full" in words:
            running.parse(words)  # It takes minutes.
            return 0, ""
        if "--scheduler" in words:
            assert self._scheduler, "the page starts no scheduler"
            return running.run(with_flag(words, "--scheduler", self._scheduler))
        if value(words, "--radio") in (None, "sim"):
            return running.run_once(words, self._store)
        if self._emulator:
            return running.run(self.redirected(words), [self._emulator])
        with self._board_for(words) as board:
            return running.run(with_flag(words, "--radio", board.uri), [board.uri])

    def redirected(self, words):
        """`words`, with the page's own emulator as the radio."""
        return with_flag(words, "--radio", self._emulator)

    @staticmethod
    def _expanded(word):
        if word == "RUN":
            return [str(max(Path("runs").glob("*-loop")))]
        if word.startswith(("--radio=", "--scheduler=")):
            return word.split("=", 1)
        return (sorted(map(str, Path().glob(word))) if "*" in word else []) or [word]

    @staticmethod
    def _board_for(words):
        scenario = hwloop.load_scenario("pluto" if words[2].startswith("-") else words[2])
        if "--virtual-scene" in words:
            one_port = scenario.with_values({"array.tx": 1, "array.rx": 1})
            return EmulatedBoard(hwloop.cabled_world(one_port), "pluto")
        board = value(words, "--board") or scenario.radio.board or "fmcomms5"
        return EmulatedBoard(hwloop.world_for(scenario), board)

    def _emulate(self, words):
        """Start `hwloop sim` on a free port of loopback, in place of any earlier one."""
        self._emulating.close()
        flag, free = ("--iiod", "0") if "--iiod" in words else ("--bind", "tcp://127.0.0.1:0")
        said = self._emulating.enter_context(Server(with_flag(words, flag, free))).first_line
        self._emulator = re.search(r"(ip:|tcp://)127\.0\.0\.1:\d+", said)[0]
        port = (value(words, flag) or "5555").rpartition(":")[2]
        self._as_written[self._emulator] = f"{self._emulator.rpartition(':')[0]}:{port}"
        return said

    def _dask(self, words):
        """Start a scheduler on a free port of loopback, or one worker for it."""
        if words[1] == "scheduler":
            assert value(words, "--host") == "127.0.0.1"
            words = [*words, "--port", "0", "--scheduler-file", "scheduler.json"]
        else:
            words = with_flag([*words[:2], self._scheduler, *words[3:]], "--nworkers", "1")
            words += ["--no-nanny", "--host", "127.0.0.1"]
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen([sys.executable, "-m", *words, *quiet])
        self.callback(process.wait)
        self.callback(process.kill)
        file = Path("scheduler.json")
        wait_until(lambda: process.poll() is not None or (file.exists() and file.stat().st_size))
        assert process.poll() is None, f"{shlex.join(words)} ended"
        self._scheduler = json.loads(file.read_text(encoding="utf-8"))["address"]


class Server:
    """An `hwloop` command in a second terminal, from its `first_line` until Ctrl-C."""

    def __init__(self, words):
        self._process = subprocess.Popen([*HWLOOP, *words[1:]], stdout=subprocess.PIPE, text=True)

    def __enter__(self):
        self.first_line = self._process.stdout.readline()
        assert self.first_line, f"{self._process.args} exited with {self._process.wait()}"
        return self

    def __exit__(self, *_):
        self._process.send_signal(signal.SIGINT)
        try:
            self._process.communicate(timeout=60)
        finally:
            self._process.kill()
        assert self._process.returncode == 128 + signal.SIGINT
