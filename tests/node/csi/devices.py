"""Stand-ins for CSI hardware: bytes on a pseudo-terminal, and datagrams on loopback."""

import os
import socket
import threading
import time
import tty
from contextlib import suppress


class Sender:
    """Sends `messages`, pairs of a pause in seconds and bytes, from a thread."""

    def __init__(self):
        self._stopped = threading.Event()
        self._thread = None

    def play(self, messages):
        self.stop()
        self._stopped.clear()
        self._thread = threading.Thread(target=self._run, args=(messages,), daemon=True)
        self._thread.start()

    def stop(self):
        self._stopped.set()
        if self._thread:
            self._thread.join()

    def _run(self, messages):
        due_s = time.monotonic()
        for pause_s, data in messages:
            due_s += pause_s
            if self._stopped.wait(due_s - time.monotonic()):
                return
            self.send(data)


class Esp32(Sender):
    """The port is a link, so that it can be unplugged and come back under the same name."""

    def __init__(self, folder):
        super().__init__()
        self.port = folder / "ttyESP"
        self.plug()

    def plug(self):
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.port.symlink_to(os.ttyname(self._ends[1]))

    def send(self, data):
        while data and not self._stopped.is_set():
            try:
                data = data[os.write(self._ends[0], data) :]
            except BlockingIOError:
                time.sleep(0.005)

    def unplug(self):
        self.stop()
        self.port.unlink(missing_ok=True)
        ends, self._ends = self._ends, ()
        for end in ends:
            os.close(end)


class Nexmon(Sender):
    def __init__(self):
        super().__init__()
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))

    def send(self, data):
        with suppress(ConnectionRefusedError):
            self._socket.sendto(data, ("127.0.0.1", self.port))

    def unplug(self):
        self.stop()
        self._socket.close()
