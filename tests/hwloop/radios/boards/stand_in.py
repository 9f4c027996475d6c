"""A second iiod server, which shares no code with the emulator and has none of its habits.

It has the attributes of a real board's dump and no facts about itself. Like a real board, it
reads frequencies back a few hertz off and answers reads of samples in chunks. Its channel is a
delay, a phase for each chip, and white noise.
"""

import socketserver
import threading
from xml.sax.saxutils import quoteattr

import numpy as np

SCOPES = {"": "attribute", "DEBUG": "debug-attribute", "BUFFER": "buffer-attribute"}
KEYS = {"": "attributes", "DEBUG": "debug_attributes", "BUFFER": "buffer_attributes"}
ECHO, NOISE_COUNTS = 1 / 256, 200
"""ADC counts for each DAC count, and the noise's, at gains of -30 dB (TX) and 30 dB (RX)."""


def attributes_of(dump):
    """Each value, by device, scope as the wire names it, channel and name."""
    values = {}
    for name, device in dump.items():
        places = [(scope, "", device[key]) for scope, key in KEYS.items()]
        places += [(c["direction"].upper(), c["id"], c["attributes"]) for c in device["channels"]]
        for scope, channel, held in places:
            values |= {(name, scope, channel, key): value for key, value in held.items()}
    return values


def xml_of(dump):
    def tags(tag, names):
        return "".join(f"<{tag} name={quoteattr(name)}/>" for name in names)

    text = '<?xml version="1.0" encoding="utf-8"?><context name="network">'
    for index, (name, device) in enumerate(dump.items()):
        text += f'<device id="iio:device{index}" name="{name}">'
        for channel in device["channels"]:
            text += f'<channel id="{channel["id"]}" type="{channel["direction"]}">'
            if "scan_index" in channel:
                form = quoteattr(channel["format"])
                text += f'<scan-element index="{channel["scan_index"]}" format={form}/>'
            text += tags("attribute", channel["attributes"]) + "</channel>"
        text += "".join(tags(SCOPES[scope], device[key]) for scope, key in KEYS.items())
        text += "</device>"
    return (text + '<device id="iio_sysfs_trigger"></device></context>').encode()


class StandIn(socketserver.ThreadingTCPServer):
    """`missing` lists what clients asked for in vain, `loaded_at_db` the TX gain at each buffer."""

    daemon_threads = True

    def __init__(self, dump):
        super().__init__(("127.0.0.1", 0), Connection)
        self.uri = f"ip:127.0.0.1:{self.server_address[1]}"
        self.xml, self.values = xml_of(dump), attributes_of(dump)
        self.names = {f"iio:device{index}": name for index, name in enumerate(dump)}
        self.missing, self.loaded_at_db = [], []
        self.frame, self.rng = None, np.random.default_rng(0)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def numbers(self, scope, name):
        """The value of every attribute of this name on an antenna, an LO or a tone generator."""
        keys = sorted(key for key in self.values if (key[1], key[3]) == (scope, name))
        if name in ("hardwaregain", "powerdown"):
            keys = [key for key in keys if "-phy" in key[0]]
        else:
            keys = [key for key in keys if key[2].startswith("alt")]
        keys = [key for key in keys if self.values[key] != "ERROR"]
        return np.array([float(self.values[key].split()[0]) for key in keys])

    def store(self, key, text):
        """Keep a written value as the Linux driver would; False if it would refuse it."""
        name = key[3]
        limits = self.values.get((*key[:3], f"{name}_available"), "")
        if name == "sampling_frequency":
            text = str(int(float(text)) - 1)
        elif limits.startswith("["):
            lowest, _, highest = map(float, limits.strip("[]").split())
            whole = name == "hardwaregain" or text.isdigit()
            if not (whole and lowest <= float(text) <= highest):
                return False
            text = str(int(text) - 2) if name == "frequency" else text
        if name == "hardwaregain":
            mode = self.values.get((*key[:3], "gain_control_mode"), "manual")
            if mode != "manual":
                return False
            text = f"{float(text):.6f} dB"
        self.values[key] = text
        return True

    def listen(self, count):
        tx_db, rx_db = (self.numbers(scope, "hardwaregain") for scope in ("OUTPUT", "INPUT"))
        chips = np.exp(2j * (np.arange(len(tx_db)) // 2))
        heard = self.rng.standard_normal((count, 2 * len(rx_db))).view(complex)
        heard *= NOISE_COUNTS / np.sqrt(2)
        if self.frame is not None and not self.numbers("OUTPUT", "powerdown").any():
            sent = self.frame @ (chips * 10 ** ((tx_db + 30) / 20))
            start = self.rng.integers(len(sent))
            heard += ECHO * np.resize(np.roll(sent, -start), count)[:, None] * chips**2
        heard *= 10 ** ((rx_db - 30) / 20)
        return np.clip(np.rint(heard.view(float)), -2048, 2047).astype("<i2").tobytes()


class Connection(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self):
        for line in self.rfile:
            verb, *words = line.decode().split() or [""]
            if verb == "EXIT":
                return
            if verb:
                reply = getattr(self, f"do_{verb}", lambda *_: -22)(*words)
                self.wfile.write(reply if isinstance(reply, bytes) else b"%d\n" % reply)

    def key(self, device, *words):
        scope, channel = [*words[:-1], "", ""][:2]
        key = (self.server.names[device], scope, channel, words[-1])
        if key not in self.server.values:
            self.server.missing.append(key)
        return key

    def do_PRINT(self):
        return b"%d\n%s\n" % (len(self.server.xml), self.server.xml)

    def do_VERSION(self):
        return b"0.25.standin\n"

    def do_TIMEOUT(self, _):
        return 0

    def do_READ(self, *words):
        value = self.server.values.get(self.key(*words), "ERROR")
        return -22 if value == "ERROR" else b"%d\n%s\n" % (len(value), value.encode())

    def do_WRITE(self, *words):
        key, text = self.key(*words[:-1]), self.rfile.read(int(words[-1])).rstrip(b"\0").decode()
        return int(words[-1]) if key in self.server.values and self.server.store(key, text) else -22

    def do_OPEN(self, device, samples, mask, cyclic=""):
        self.mask, self.width = mask, 2 * int(mask, 16).bit_count()
        if cyclic:
            self.note_gain()
        alignment = self.server.values[self.key(device, "BUFFER", "length_align_bytes")]
        return -22 if int(samples) * self.width % int(alignment) else 0

    def do_WRITEBUF(self, _, size):
        self.wfile.write(b"0\n")
        words = np.frombuffer(self.rfile.read(int(size)), "<i2") & -16
        self.server.frame = words.astype(float).view(complex).reshape(-1, self.width // 4)
        self.note_gain()
        return int(size)

    def do_READBUF(self, _, size):
        data = self.server.listen(int(size) // self.width)
        first, rest = data[: 64 * self.width], data[64 * self.width :]
        return b"%d\n%s\n%s%d\n%s" % (len(first), self.mask.encode(), first, len(rest), rest)

    def do_CLOSE(self, device):
        if "dds" in self.server.names[device]:
            self.server.frame = None
        return 0

    def note_gain(self):
        self.server.loaded_at_db.append(self.server.numbers("OUTPUT", "hardwaregain").max())
