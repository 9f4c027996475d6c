"""Whether the receiver keeps up with the radio."""

from collections.abc import Iterator

import hwloop
from benchmarks.table import Row
from benchmarks.timing import duration, timed
from hwloop.receiver.frame import build_frame
from hwloop.receiver.receiving import Receiver
from hwloop.receiver.stage import Stage

SAMPLES = 2**20


def run() -> Iterator[Row]:
    scenario = hwloop.load_scenario("sphere").with_values({"frontend.preset": "ad9361"})
    record = hwloop.design(scenario)
    frame = build_frame([record.code], scenario.window, scenario.max_delay, scenario.array.rx)
    with hwloop.open_radio(scenario) as radio:
        info = radio.info
        radio.play(frame.samples(info.samples_per_chip, scenario.radio.backoff_db))
        samples = radio.capture(SAMPLES).samples

    def process(_: int) -> hwloop.Measurement:
        stage = Stage(frame, (record.filter,), SAMPLES, info.samples_per_chip, record.problem.paths)
        receiver = Receiver(stage)
        assert receiver.take(samples)
        return receiver.measurements()[0]

    seconds, measurements = timed(process, 11)
    lasts = SAMPLES / info.sample_rate_hz
    yield Row(
        "Synchronising and filtering 4 channels of 2^20 samples",
        f"{lasts / seconds:.1f} times real time: {duration(seconds)} for"
        f" {measurements[0].pulses} pulses",
        f"under the {duration(lasts)} that they last",
        seconds < lasts,
    )
