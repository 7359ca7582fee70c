"""The outbox on disk: a version line, then one checksummed line per report or acknowledgement."""

import json
import os
import shutil
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sensor_nodes.formats.atomic import write_atomically
from sensor_nodes.node.report import Report, ReportId
from sensor_nodes.node.state import DAMAGE, PRIVATE, Problems, read_stored

FORMAT_VERSION = 1
LEAST_FREE_BYTES = 2**20


def _line(record: dict[str, Any]) -> bytes:
    text = json.dumps(record, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _lines(reports: Iterable[Report], acked: Iterable[ReportId]) -> bytes:
    records: list[dict[str, Any]] = [
        *({"report": asdict(report)} for report in reports),
        *({"ack": a} for a in acked),
    ]
    return b"".join(map(_line, records))


class Journal:
    """A write that fails is reported and never raised: a full disk must not silence a fall."""

    def __init__(self, path: Path, problems: Problems) -> None:
        self._path = path
        self._problems = problems
        self.behind = True
        """The file lacks something, or its last line may be torn: `rewrite` it."""

    def load(self) -> tuple[list[Report], set[ReportId]]:
        """Every line that is whole, even from a damaged file."""
        reports: dict[ReportId, Report] = {}
        acked: set[ReportId] = set()
        damaged = False
        try:
            lines = read_stored(self._path).split(b"\n")
        except FileNotFoundError:
            return [], acked
        except DAMAGE:
            lines = []
        versioned = False
        for line in filter(None, lines):
            checksum, _, text = line.partition(b" ")
            try:
                if int(checksum, 16) != zlib.crc32(text):
                    raise ValueError("Wrong checksum")
                record = json.loads(text)
                if "version" in record:
                    versioned = record["version"] <= FORMAT_VERSION
                elif "ack" in record:
                    acked.add(tuple(record["ack"]))
                else:
                    report = Report.from_json(record["report"])
                    reports[report.id] = report
            except DAMAGE:
                damaged = True
        if damaged or not versioned:
            self._problems.set_aside(
                self._path, reason="outbox_damaged", consequence="An unsent fall may be lost."
            )
            # A hole in what followed a fall could look like walking away.
            return [report for report in reports.values() if report.durable], acked
        return list(reports.values()), acked

    def append(self, reports: Sequence[Report], acked: Sequence[ReportId] = ()) -> None:
        if self.behind:
            return
        try:
            with os.fdopen(os.open(self._path, os.O_WRONLY | os.O_APPEND), "wb") as file:
                file.write(_lines(reports, acked))
                file.flush()
                if any(report.durable for report in reports):
                    os.fsync(file.fileno())
        except OSError as error:
            self._failed(error)

    def rewrite(self, reports: Sequence[Report], acked: Sequence[ReportId]) -> None:
        data = _line({"version": FORMAT_VERSION}) + _lines(reports, acked)
        try:
            write_atomically(self._path, data, mode=PRIVATE)
        except OSError as error:
            self._failed(error)
        else:
            self.behind = False

    def check_space(self) -> None:
        """Report a full disk before a fall needs it."""
        try:
            if shutil.disk_usage(self._path.parent).free < LEAST_FREE_BYTES:
                self._problems.report("disk_error", "The node's disk is full. Free some space.")
            elif not self.behind:
                self._problems.clear("disk_error")
        except OSError as error:
            self._failed(error)

    def _failed(self, error: OSError) -> None:
        self.behind = True
        self._problems.report(
            "disk_error",
            f"The outbox cannot be written: {error.strerror}. Falls are still sent, but would not "
            "survive a restart. Free some space, or check the SD card.",
        )
