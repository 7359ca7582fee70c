"""An evaluation's figures, in words and as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from sensor_nodes.detectors.plugin import DetectorPlugin
from sensor_nodes.training.evaluation import Outcome
from sensor_nodes.training.metrics import Estimate, Metrics, measure, measure_by

FORMAT_VERSION = 1
_ESTIMATES = ("recall", "specificity", "precision", "balanced_accuracy", "false_alarms_per_hour")


@dataclass(frozen=True)
class Summary:
    dataset: str
    where: Sequence[str]
    plugin: DetectorPlugin
    recipe: str
    method: str
    trained_on_dataset: bool
    by: str
    outcomes: Sequence[Outcome]

    @cached_property
    def overall(self) -> Metrics:
        return measure(self.outcomes)

    @property
    def title(self) -> str:
        where = f" where {', '.join(self.where)}" if self.where else ""
        return f"{self.plugin.name} (recipe {self.recipe}) on {self.dataset}{where}, {self.method}"

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.trained_on_dataset:
            notes.append(
                f"This model was trained on a data set named {self.dataset}. On the same "
                "recordings these figures are too good: use --leave-out, or new recordings."
            )
        if not self.overall.falls:
            notes.append("No clip is labelled fall, so this measures only false alarms.")
        if not self.overall.others:
            notes.append("Every clip is labelled fall, so this measures only recall.")
        if troubled := [outcome for outcome in self.outcomes if outcome.trouble]:
            notes.append(
                f"The detector was hindered in {len(troubled)} of {len(self.outcomes)} clips, "
                f"such as {troubled[0].clip.name}: {troubled[0].trouble}"
            )
        return notes

    def figures(self) -> list[list[str]]:
        """Rows under a header, without the figures that the clips cannot give."""
        m = self.overall
        rows = (
            ("Recall", m.recall, ".1%", f"{m.detected} of {m.falls} falls"),
            ("Specificity", m.specificity, ".1%", f"{m.others - m.mistaken} of {m.others} others"),
            ("Precision", m.precision, ".1%", f"{m.detected} of {m.detected + m.mistaken} called"),
            ("Balanced accuracy", m.balanced_accuracy, ".1%", ""),
            (
                "False alarms per hour",
                m.false_alarms_per_hour,
                ".1f",
                f"{m.false_alarms} in {m.other_hours * 60:.1f} minutes",
            ),
            ("Area under the ROC", m.auc, ".3f", ""),
        )
        return [
            ["Figure", "Value (95% interval)", "From"],
            *([name, f"{v:{spec}}", basis] for name, v, spec, basis in rows if v is not None),
        ]

    def groups(self) -> list[list[str]]:
        """A row for each value of `by`, under a header."""
        header = [
            self.by.capitalize(),
            "Falls found",
            "Recall",
            "Others called falls",
            "Specificity",
        ]
        return [header] + [
            [
                " ".join(value.split()) or "(empty)",
                *([f"{m.detected} of {m.falls}", f"{m.recall:.0%}"] if m.recall else ["", ""]),
                f"{m.mistaken} of {m.others}" if m.specificity else "",
                f"{m.specificity:.0%}" if m.specificity else "",
            ]
            for value, m in measure_by(self.outcomes, self.by).items()
        ]

    def as_text(self) -> str:
        parts = [self.title, _aligned(self.figures()), _aligned(self.groups()), *self.notes]
        return "\n\n".join(parts)

    def as_json(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "dataset": self.dataset,
            "where": list(self.where),
            "detector": self.plugin.name,
            "recipe": self.recipe,
            "method": self.method,
            "trained_on_dataset": self.trained_on_dataset,
            **_plain(self.overall),
            "by": self.by,
            "rows": [
                {"value": value, **_plain(metrics)}
                for value, metrics in measure_by(self.outcomes, self.by).items()
            ],
            "mistakes": [outcome.clip.name for outcome in self.mistakes()],
            "notes": self.notes,
        }

    def mistakes(self) -> list[Outcome]:
        """The most confident first."""
        wrong = (outcome for outcome in self.outcomes if not outcome.correct)
        return sorted(wrong, key=lambda outcome: -abs(outcome.clip.is_fall - outcome.score))


def _plain(metrics: Metrics) -> dict[str, Any]:
    plain = {field.name: getattr(metrics, field.name) for field in fields(metrics)}
    for name in _ESTIMATES:
        estimate: Estimate | None = plain[name]
        plain[name] = estimate.value if estimate else None
        plain[f"{name}_interval"] = [estimate.low, estimate.high] if estimate else None
    return plain


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
