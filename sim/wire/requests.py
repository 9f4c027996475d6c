"""The operations of the protocol, and the fields that each takes."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from firmware_config.levels import DEFAULT_SAMPLES_PER_CHIP
from sim.front_end import MAX_SAMPLES_PER_CHIP
from sim.wire.messages import RX_GAIN_RANGE_DB, TX_GAIN_RANGE_DB, VERSION, Refusal

TxGain = Annotated[float, Field(ge=TX_GAIN_RANGE_DB[0], le=TX_GAIN_RANGE_DB[1])]
RxGain = Annotated[float, Field(ge=RX_GAIN_RANGE_DB[0], le=RX_GAIN_RANGE_DB[1])]


class Request(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    protocol: str
    version: int
    op: str
    id: int | None = None
    session: str | None = None


class Open(Request):
    samples_per_chip: int = Field(default=DEFAULT_SAMPLES_PER_CHIP, ge=1, le=MAX_SAMPLES_PER_CHIP)
    tx_gain_db: TxGain = 0.0
    rx_gain_db: RxGain = 0.0


class SetRxGain(Request):
    rx_gain_db: RxGain


class SetTargetAway(Request):
    away: bool


class Capture(Request):
    count: int = Field(ge=1)


OPERATIONS: dict[str, type[Request]] = {
    "describe": Request,
    "open": Open,
    "play": Request,
    "capture": Capture,
    "set_rx_gain": SetRxGain,
    "set_target_away": SetTargetAway,
    "mute": Request,
    "close": Request,
}


def parse_request(header: dict[str, Any]) -> Request:
    version, operation = header.get("version"), header.get("op")
    if version != VERSION:
        raise Refusal(
            "version", f"this simulator speaks protocol version {VERSION}, not {version!r:.40}"
        )
    if not isinstance(operation, str) or operation not in OPERATIONS:
        raise Refusal("malformed", f"op must be one of {', '.join(OPERATIONS)}")
    try:
        return OPERATIONS[operation].model_validate(header)
    except ValidationError as error:
        fault = error.errors()[0]
        field = ".".join(map(str, fault["loc"]))
        raise Refusal("malformed", f"{operation}: {field:.40}: {fault['msg']}") from None
