"""A real `fall-node run` on loopback."""

import json
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from demo.process import PATIENCE_S, DemoError, Process, free_port
from sensor_nodes.node.identity import FILE_NAME, read_identity


def sensor_tables(name: str, detector: str, **source: object) -> str:
    """The settings of one sensor on a source of its own."""
    options = "".join(
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in source.items()
        if value is not None
    )
    sensor = f'detector = {json.dumps(detector)}\nsource = "{name}"\n'
    return f"[sources.{name}]\n{options}[sensors.{name}]\n{sensor}"


class NodeProcess(Process):
    def __init__(
        self,
        folder: Path,
        tables: str,
        *,
        name: str = "Test node",
        env: Mapping[str, str] | None = None,
        python: str | Path = sys.executable,
    ) -> None:
        """`tables` is the TOML of its sources and sensors."""
        folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.settings = folder / "node.toml"
        self.state_dir = folder / "node-state"
        head = f'name = "{name}"\nhost = "127.0.0.1"\nport = {self.port}\nannounce = false\n'
        self.settings.write_text(head + tables)
        command = [str(python), "-m", "sensor_nodes", "run", "--settings", str(self.settings)]
        super().__init__(command, folder / "node.log", env or {})

    def start(self) -> Self:
        self.launch()
        return self.wait_until_listening()

    def wait_until_listening(self) -> Self:
        deadline_s = time.monotonic() + PATIENCE_S
        while not self.has_logged("Listening on"):
            if time.monotonic() > deadline_s:
                self.kill()
                raise DemoError(f"The node did not start:\n{self.log}")
            time.sleep(0.05)
        return self

    @property
    def key(self) -> str:
        return read_identity(self.state_dir / FILE_NAME).pairing_key
