"""Accept only a URI that names one board. Given less, libiio would go looking for one."""

import re

from hwloop.core.errors import InputError

_NETWORK = re.compile(
    r"(?:[\w.-]+|\[[\w:.%]+\])(?::(?P<port>[0-9]{1,5}))?|[\w.%]*:[\w:.%]*:[\w.%]+"
)


def board_uri(uri: str) -> str:
    """`uri` as libiio takes it."""
    scheme, colon, address = (part.strip() for part in uri.partition(":"))
    scheme = scheme.lower()
    if not (colon and scheme in ("ip", "usb", "serial", "local") and uri.isascii()):
        raise InputError(
            f"this needs a board, and the radio is {uri!r}. Give the board's URI with --radio, "
            "such as ip:192.168.2.1 or usb:"
        )
    if scheme == "ip":
        match = _NETWORK.fullmatch(address)
        if match is None or not 0 < int(match["port"] or 1) < 2**16:
            raise InputError(
                f"the radio {uri!r} needs a host, as in ip:192.168.2.1 or ip:HOST:PORT with a port "
                "from 1 to 65535; hwloop never searches for a board"
            )
    return f"{scheme}:{address}"
