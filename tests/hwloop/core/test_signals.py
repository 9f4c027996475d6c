"""Every signal that would end the process lets the clean-up run first."""

import json
import signal
import subprocess
import sys

import pytest

from hwloop.core.signals import Interrupted, deferring_signals, raising_on_signals
from tests.support import ROOT

# The system itself says which signals end a process: each is sent to a fork with no handlers.
SURVEY = """
import ctypes, json, os, resource, signal
from hwloop.core.signals import Interrupted, deferring_signals, raising_on_signals
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

def ending(action):
    if not (pid := os.fork()):
        try:
            action()
        except Interrupted as stop:
            os._exit(128 + stop.number if str(stop).startswith("SIG") else 1)
        os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

def guarded(action):
    with raising_on_signals():
        with deferring_signals():
            pass
        action()

def crash():
    resource.setrlimit(resource.RLIMIT_CPU, (5, 5))
    ctypes.string_at(1, 8)

stopping = {signal.SIGKILL, signal.SIGSTOP, signal.SIGTSTP, signal.SIGTTIN, signal.SIGTTOU}
found = {}
for number in map(int, signal.valid_signals() - stopping):
    signal.signal(number, signal.SIG_DFL)
    send = lambda: signal.raise_signal(number)
    found[number] = ending(send), ending(lambda: guarded(send))
print(json.dumps([found, ending(lambda: guarded(crash))]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="fault signals are caught only with glibc")
def test_exactly_the_fatal_signals_become_exceptions_and_a_real_crash_still_ends():
    printed = subprocess.check_output([sys.executable, "-c", SURVEY], cwd=ROOT, timeout=120)
    found, crashed = json.loads(printed)
    assert sum(bare != 0 for bare, _ in found.values()) > 50
    for number, (bare, guarded) in found.items():
        assert guarded == (128 + int(number) if bare else 0), number
    assert crashed == -signal.SIGSEGV


@pytest.fixture
def usr1():
    earlier = signal.signal(signal.SIGUSR1, signal.SIG_DFL)
    yield signal.SIGUSR1
    signal.signal(signal.SIGUSR1, earlier)


def test_a_programs_own_handler_and_an_ignored_signal_are_left_alone(usr1):
    calls = []
    for handler in (lambda *_: calls.append(1), signal.SIG_IGN):
        signal.signal(usr1, handler)
        with raising_on_signals(), deferring_signals():
            signal.raise_signal(usr1)
        assert signal.getsignal(usr1) is handler
    assert calls == [1]


def test_handlers_are_put_back_but_one_set_meanwhile_stays(usr1):
    with raising_on_signals():
        assert signal.getsignal(usr1) is not signal.SIG_DFL
    assert signal.getsignal(usr1) is signal.SIG_DFL
    with raising_on_signals():
        signal.signal(usr1, print)
    assert signal.getsignal(usr1) is print


def test_an_inner_block_does_not_cut_an_outer_one_short(usr1):
    done = []
    with pytest.raises(Interrupted), deferring_signals():
        with deferring_signals():
            signal.raise_signal(usr1)
        done.append("outer")
    assert done


@pytest.mark.parametrize(("second_forces", "steps"), [(True, [1]), (False, [1, 2])])
def test_a_deferred_signal_waits_and_a_second_may_force(usr1, second_forces, steps):
    done = []
    with pytest.raises(Interrupted), deferring_signals(second_forces=second_forces):
        for step in (1, 2):
            signal.raise_signal(usr1)
            done.append(step)
    assert done == steps
