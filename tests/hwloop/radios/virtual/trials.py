"""Experiments with a virtual scene, judged by the equations. Tests and benchmarks share them."""

from contextlib import contextmanager
from dataclasses import replace

import hwloop
from hwloop.bench.connecting import open_simulated, request_for
from hwloop.bench.session import Bench
from hwloop.bench.virtual import assess, cabled_world, open_virtual, with_virtual_scene
from hwloop.radios.virtual.figures import VirtualScene
from hwloop.scenario.world import world_for
from sim import FrontEnd, Impairments
from tests.hwloop.trials import LONGEST_WINDOW, best_of
from tests.hwloop.truth import informed_sinr_db, listened_covariance, true_sinr_db


def ideal_front(scenario):
    return FrontEnd(replace(world_for(scenario), impairments=Impairments()))


def equations_db(record):
    return true_sinr_db(ideal_front(record.scenario), record.code, record.filter)


def measured(record, radio, pulses=256, seed=0):
    """The SINR of `record` behind a cabled `radio`, and the virtual scene's figures."""
    radio = with_virtual_scene(record.scenario, radio, seed=seed)
    receiver = Bench(radio, record.scenario).measure("transmit", {"design": record}, pulses, "")
    assert assess(radio, receiver.stage, ["design"])
    return receiver.measurements()[0].sinr_db, VirtualScene.of(radio.info.settings)


@contextmanager
def on_emulator(scenario, board, seed=0, world=None):
    """The virtual scene behind an emulated `board`, which is found and not named."""
    from sim.iiod import EmulatedBoard

    with EmulatedBoard(world or cabled_world(scenario), board, seed=seed) as emulator:
        request = request_for(scenario.with_radio(uri=emulator.uri))
        with open_virtual(scenario, "board", request, seed) as radio:
            yield radio
        assert emulator.silent


def learning_loss_db(scenario, radio, out, seed=0, **options):
    """How far a loop ends below the design that knows the truth, and its result."""
    result = hwloop.loop(scenario, out=out, seed=seed, radio=radio, **options)
    front = ideal_front(scenario)
    covariance = listened_covariance(front.world, LONGEST_WINDOW, seed)
    informed_db = informed_sinr_db(front, scenario.waveform.length, covariance)
    return informed_db - true_sinr_db(front, *best_of(result), covariance), result


def compression_designs():
    """The paper's scene with room for peaks, as a constant-modulus and a `par_db` design."""
    scenario = hwloop.load_scenario("sphere")
    return [hwloop.design(scenario.with_values(v)) for v in ({}, {"constraints.par_db": 5})]


def compressed(record, compression_db, pulses=256):
    """As `measured`, on a simulated 1x1 whose amplifier loses `compression_db` at full scale."""
    scenario = record.scenario.with_values({"frontend.compression_db": compression_db})
    one_port = scenario.with_values({"array.tx": 1, "array.rx": 1})
    with open_simulated(one_port, FrontEnd(cabled_world(scenario, 1))) as radio:
        return measured(record, radio, pulses)
