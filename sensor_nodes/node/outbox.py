"""Holds each fall, and what happened around it, until Home Assistant has stored it."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Iterable

from sensor_nodes.node.journal import Journal
from sensor_nodes.node.report import Report, ReportId
from sensor_nodes.observation import Kind

BEFORE_S = 10.0
AFTER_S = 300.0
RECENT_REPORTS = 200
MOST_REPORTS = 10_000
"""Beyond this only falls are added. Losing what followed one can raise an alarm, never end it."""


def _surrounds(report: Report, anchor: Report) -> bool:
    since_s = report.uptime_s - anchor.uptime_s
    return report.boot_id == anchor.boot_id and -BEFORE_S <= since_s <= AFTER_S


def _surrounding(anchors: Iterable[Report]) -> Callable[[Report], bool]:
    """Whether a report surrounds any of them, in logarithmic time."""
    by_boot: defaultdict[str, list[Report]] = defaultdict(list)
    for anchor in sorted(anchors, key=lambda anchor: anchor.uptime_s):
        by_boot[anchor.boot_id].append(anchor)

    def surrounds(report: Report) -> bool:
        own = by_boot[report.boot_id]
        at = bisect_left(own, report.uptime_s, key=lambda anchor: anchor.uptime_s)
        return any(_surrounds(report, anchor) for anchor in own[max(0, at - 1) : at + 1])

    return surrounds


class Outbox:
    """One thread changes it, and waits for the disk. Any thread may read `replay`."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._kept, acked = journal.load()
        self._anchors = [report for report in self._kept if report.durable]
        self._waiting = {report.id for report in self._anchors} - acked
        self._recent: deque[Report] = deque(maxlen=RECENT_REPORTS)
        self.tidy()

    def replay(self) -> list[Report]:
        return list(self._kept)

    def add(self, report: Report) -> None:
        """A durable report is on the disk when this returns, if the disk allows."""
        if len(self._kept) >= MOST_REPORTS and report.kind != Kind.FALL:
            return
        if report.durable:
            fresh = [*(other for other in self._recent if _surrounds(other, report)), report]
            self._recent.clear()
            was_idle = not self._waiting
            self._anchors.append(report)
            self._waiting.add(report.id)
            self._kept.extend(fresh)
            # On a failing disk, only a fall is worth writing everything again before `tidy` does.
            if was_idle or (self._journal.behind and report.kind == Kind.FALL):
                self._rewrite()
            else:
                self._journal.append(fresh)
        elif self._anchors and _surrounds(report, self._anchors[-1]):
            self._kept.append(report)
            if self._waiting:
                self._journal.append([report])
        else:
            self._recent.append(report)

    def acknowledge(self, report_id: ReportId) -> None:
        if report_id not in self._waiting:
            return
        self._waiting.remove(report_id)
        if self._waiting:
            self._journal.append([], [report_id])
        else:
            self._rewrite()

    def tidy(self) -> None:
        """Forget what is acknowledged and old, and catch up after a disk error."""
        anchors = [a for a in self._anchors if a.id in self._waiting or a.age_s < AFTER_S]
        if len(anchors) < len(self._anchors):
            ids, surrounds = {anchor.id for anchor in anchors}, _surrounding(anchors)
            self._anchors = anchors
            self._kept = [
                report
                for report in self._kept
                if (report.id in ids if report.durable else surrounds(report))
            ]
        if self._journal.behind:
            self._rewrite()
        self._journal.check_space()

    def _rewrite(self) -> None:
        if not self._waiting:
            self._journal.rewrite([], [])
            return
        acked = [anchor.id for anchor in self._anchors if anchor.id not in self._waiting]
        self._journal.rewrite(self._kept, acked)
