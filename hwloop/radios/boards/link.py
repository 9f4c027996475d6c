"""A connection to a board, on which every call ends by a deadline."""

import errno
import re
import time
from collections.abc import Callable
from typing import TypeVar

from firmware_config.families import Attribute
from firmware_config.identify import Inventory
from hwloop.core.errors import RadioError
from hwloop.radios.boards.context import Context
from hwloop.radios.boards.job import Job
from hwloop.radios.boards.libraries import load_iio

Result = TypeVar("Result")

_LOSS = {
    getattr(errno, name, None)
    for name in (
        *("EPIPE", "ECONNRESET", "ECONNABORTED", "ECONNREFUSED", "ENOTCONN", "ESHUTDOWN"),
        *("ETIMEDOUT", "EHOSTUNREACH", "ENETUNREACH", "ENETDOWN", "EBADF"),
    )
}
# libiio waits 5 s for an answer, or 1 s on a serial line. An earlier timeout is the board's own.
_PROMPT_S, _PROMPT_SERIAL_S = 4.0, 0.8
_TIMED_OUT = "it timed out inside the board, as when a calibration does not finish"
_USB_CURE = "that no other program has it open and you may use it (on Linux, by a udev rule)"
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")


class LinkLost(RadioError):
    """The board cannot be reached, or did not answer in time."""


class Refused(RadioError):
    """The board answered with the Linux error `number`."""

    number: int | None = None


class Link:
    """Connecting changes nothing on the board. Once it is `lost`, every call fails at once."""

    def __init__(self, uri: str, timeout_s: float) -> None:
        load_iio()
        self.uri, self.timeout_s = uri, timeout_s
        self.lost = self._closed = False
        self._prompt_s = _PROMPT_SERIAL_S if uri.startswith("serial:") else _PROMPT_S
        self._latest: Job | None = None
        job = Job(timeout_s, Context, uri).start()
        if not job.wait() or job.error:
            cause = _cause(job.error) if job.error else f"no answer in {timeout_s:g} s"
            cure = _USB_CURE if uri.startswith("usb:") else "the address"
            raise LinkLost(
                f"cannot reach a board at {uri}: {cause}. Check its power, the cable and {cure}; "
                "a board takes about half a minute to boot"
            )
        self._context: Context | None = job.result
        self.attributes = frozenset(job.result.handles)
        self.facts: dict[str, str] = dict(job.result.iio.attrs)
        self.server_version = "{}.{}".format(*job.result.iio.version)
        streams = dict(job.result.streams)
        self.inventory = Inventory(
            streams,
            fpga_filters=any(
                attribute.name == "sampling_frequency_available" and streams[attribute.device]
                for attribute in self.attributes
            ),
            model=self.facts.get("hw_model", ""),
        )

    def call(
        self,
        what: str,
        function: Callable[[Context], Result],
        *,
        timeout_s: float | None = None,
        aside: bool = False,
    ) -> Result:
        """Run `function`, in order to do `what`.

        A call that a signal interrupts goes on, and later ones wait for it, so that a gain cannot
        rise after muting. Nothing waits for one that is `aside`, on a buffer's own connection.
        """
        self.settle()
        if self.lost or self._context is None:
            state = "closed" if self._closed else "lost"
            raise LinkLost(f"cannot {what}: the link to {self.uri} is {state}")
        job = Job(timeout_s or self.timeout_s, function, self._context)
        if not aside:
            self._latest = job
        start = time.monotonic()
        if not job.start().wait():
            raise LinkLost(f"cannot {what}: no answer from {self.uri} in {job.timeout_s:.3g} s")
        number = getattr(job.error, "errno", None)
        timed_out = number == errno.ETIMEDOUT and time.monotonic() - start < self._prompt_s
        if number is not None and number in _LOSS and not timed_out:
            self.lost = not aside
            raise LinkLost(f"cannot {what}: the link to {self.uri} was lost ({_cause(job.error)})")
        if job.error is not None:
            cause = _TIMED_OUT if timed_out else _cause(job.error)
            refusal = Refused(f"the board at {self.uri} refused to {what}: {cause}")
            refusal.number = number
            raise refusal
        return job.result

    def settle(self) -> None:
        """Wait for the latest call. One that missed its deadline still holds the connection."""
        if self._latest is not None and not self._latest.wait():
            self.lost = True
        self._latest = None

    def read_all(self, attributes: list[Attribute]) -> dict[Attribute, str | float]:
        """Each attribute's number, without its unit; or its text, if it holds no one number."""
        self._require(*attributes)
        texts = self.call(
            f"read {attributes[0] if len(attributes) == 1 else 'its settings back'}",
            lambda context: [context.handles[attribute].value for attribute in attributes],
        )
        return dict(zip(attributes, map(_reading, texts), strict=True))

    def read(self, attribute: Attribute) -> str | float:
        return self.read_all([attribute])[attribute]

    def find(self, attribute: Attribute) -> str | float | None:
        """Like `read`, but None if the board lacks the attribute or will not tell it."""
        try:
            return self.read(attribute)
        except Refused:
            return None

    def write(self, attribute: Attribute, value: str | float) -> None:
        def write(context: Context) -> None:
            context.handles[attribute].value = str(value)

        self._require(attribute)
        self.call(f"set {attribute} to {value}", write)

    def available(self, attribute: Attribute) -> str:
        """The values that the board publishes for `attribute`; empty if it lists or tells none."""
        return str(self.find(attribute._replace(name=f"{attribute.name}_available")) or "")

    def limits(self, attribute: Attribute) -> tuple[float, float, float] | None:
        """The lowest value, the step and the highest, where the board publishes them."""
        text = self.available(attribute)
        numbers = [float(number) for number in _NUMBER.findall(text)]
        if len(numbers) != 3 or not text.startswith("["):
            return None
        lowest, step, highest = numbers
        return (lowest, step, highest) if step > 0 and lowest <= highest else None

    def close(self) -> None:
        """libiio frees the context once no abandoned call or open buffer needs it."""
        self._closed = self._closed or not self.lost
        self._context, self.lost = None, True

    def _require(self, *attributes: Attribute) -> None:
        for attribute in attributes:
            if attribute not in self.attributes:
                raise Refused(f"the board at {self.uri} has no {attribute}; update its firmware")


def _cause(error: BaseException | None) -> str:
    return getattr(error, "strerror", None) or str(error)


def _reading(text: str) -> str | float:
    text = text.strip()
    number = text.removesuffix("dB").strip()
    if not _NUMBER.fullmatch(number):
        return text
    return float(number) if "." in number else int(number)
