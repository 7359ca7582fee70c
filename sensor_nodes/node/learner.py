"""Keeps one sensor's memory, and retrains its home model in the background."""

import asyncio
import logging
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from sensor_nodes.detectors.home import HomeModel, teach
from sensor_nodes.detectors.model import Model
from sensor_nodes.detectors.plugin import LearnRoutine, Rejudge
from sensor_nodes.errors import InputError
from sensor_nodes.node.memory import Answer, Event, Memory
from sensor_nodes.node.report import Report, ReportId
from sensor_nodes.node.state import Problems
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.sources.plugin import Control

USE_SHIPPED_MODEL = Control("use_shipped_model", "Use the shipped model")
SAVE_EVERY_EVENTS = 100
"""Everyday events are written seldom, to spare the SD card."""
RETRAIN_EVERY_EVENTS = 30
DISK_PATIENCE_S = 8.0

_LOGGER = logging.getLogger(__name__)


class Learner:
    """For a model that `can_learn`. Call it from the event loop only.

    The home model is not stored: it follows from the memory, and is fitted again at each start.
    So after an upgrade it protects the new model's reference falls.
    """

    def __init__(
        self,
        model: Model,
        stem: Path,
        problems: Problems,
        *,
        learn_routine: LearnRoutine | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self._model, self._learn_routine, self._options = model, learn_routine, options or {}
        self._routine: Rejudge | None = None
        self._width = model.arrays["reference_falls"].shape[1]
        name = f"{stem.name}.{model.detector}.{model.recipe}-{self._width}.events.npz"
        self._memory = Memory(stem.with_name(name), self._width, problems)
        self._unsaved = self._untaught = 0
        self._home: HomeModel | None = None
        # Apart, so that a hung disk cannot delay the way back to the shipped model.
        self._teacher = ThreadPoolExecutor(1, "learning")
        self._disk = ThreadPoolExecutor(1, "memory")
        self._retrain()

    @property
    def home_model_name(self) -> str | None:
        """None while the detector judges alone."""
        if (home := self._home) is None:
            return f"home: {self._model.recipe}, knows the routine" if self._routine else None
        plural = "" if home.false_alarms == 1 else "s"
        name = f"home: {self._model.recipe}, taught {home.false_alarms} false alarm{plural}"
        limit = " (close repeats only, until it has met more everyday events)"
        return name + limit if home.repeats_only else name

    def judge(self, seen: Observation) -> Observation:
        home, routine = self._home, self._routine
        try:
            judged = routine(seen) if routine else seen
            return home.judge(judged) if home else judged
        except Exception:
            _LOGGER.exception("The home model failed, so the detector's word stands")
            return seen

    def remember(self, report: Report, seen: Observation) -> None:
        """`seen` is what the detector itself said, before `judge`."""
        if seen.kind not in (Kind.FALL, Kind.IMPACT) or seen.features is None:
            return
        features = np.array(seen.features, np.float32)
        if features.shape != (self._width,) or not np.isfinite(features).all():
            return
        self._memory.add(report.id, Event(features, seen.kind is Kind.FALL, report.durable))
        self._unsaved += 1
        self._untaught += 1
        if report.durable or self._unsaved >= SAVE_EVERY_EVENTS:
            self._save()
        if self._untaught >= RETRAIN_EVERY_EVENTS:
            self._retrain()

    async def answer(self, report_id: ReportId, answer: Answer) -> None:
        """Returns once the answer is stored. An unknown event changes nothing."""
        if report_id not in self._memory.events:
            return
        self._memory.answer(report_id, answer)
        self._retrain()
        await self._store()

    async def use_shipped_model(self) -> None:
        self._memory.forget_false_alarms()
        if self._learn_routine:
            self._memory.forget_all_but_falls()
        await asyncio.gather(self._retrain(), self._store())

    async def stop(self) -> None:
        with suppress(InputError):
            if self._unsaved:
                await self._store()
        self._teacher.shutdown(wait=False, cancel_futures=True)
        self._disk.shutdown(wait=False)

    async def _store(self) -> None:
        done, _ = await asyncio.wait([self._save()], timeout=DISK_PATIENCE_S)
        if failure := done.pop().result() if done else "the disk does not answer":
            raise InputError(
                f"The node cannot store that: {failure}. It holds until the node restarts. "
                "Check the SD card."
            )

    def _save(self) -> asyncio.Future[str | None]:
        self._unsaved = 0
        events = dict(self._memory.events)
        return asyncio.wrap_future(self._disk.submit(self._write, events))

    def _write(self, events: dict[ReportId, Event]) -> str | None:
        """What went wrong, if anything."""
        try:
            self._memory.save(events)
        except OSError as error:
            _LOGGER.warning("What the node has learnt cannot be stored: %s.", error.strerror)
            return str(error.strerror)
        return None

    def _retrain(self) -> asyncio.Future[None]:
        self._untaught = 0
        events = list(self._memory.events.values())
        return asyncio.wrap_future(self._teacher.submit(self._teach, events))

    def _teach(self, events: list[Event]) -> None:
        falls = [e.features for e in events if e.answer is Answer.FALL]
        try:
            if self._learn_routine:
                others = [e.features for e in events if e.answer is not Answer.FALL]
                self._routine = self._learn_routine(self._model, self._options, others, falls)
            self._home = teach(
                self._model,
                false_alarms=[e.features for e in events if e.false_alarm],
                falls=falls,
                everyday=[e.features for e in events if e.everyday],
            )
        except Exception:
            _LOGGER.exception("Learning failed, so the detector judges alone")
            self._home = self._routine = None
