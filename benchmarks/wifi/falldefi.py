"""The paper's accuracies, on the features that its authors published."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from benchmarks import DATA_DIR
from sensor_nodes.detectors.classifiers import Svm
from sensor_nodes.detectors.wifi.paper import ROBUST
from sensor_nodes.dsp.grid import Mask
from sensor_nodes.stream import Floats, Vector
from sensor_nodes.training.wifi.paper import Search

FOLDER = DATA_DIR / "csi" / "falldefi"
ROOMS = ("bathroom", "bedroom", "corridor", "kitchen")
SPLITS = 5
ENERGIES = slice(3, 15)
"""The 25 Hz bands of `events.npz`. Its three frequency curves are not aligned with the events."""
FAINT = 1e-4
AROUND_PEAK = np.array([-8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8])


@dataclass(frozen=True)
class Events:
    names: list[str]
    features: Floats
    is_fall: Mask
    rooms: NDArray[Any]
    sessions: NDArray[Any]


def read_table(name: str) -> Events:
    rows = list(csv.DictReader((FOLDER / f"{name}.csv").read_text().splitlines()))
    names = list(rows[0])[3:-1]
    return Events(
        names,
        np.array([[float(row[column]) for column in names] for row in rows]),
        np.array([row["label"] == "fall" for row in rows]),
        np.array([row["room"] for row in rows]),
        np.array([row["session"].split("_")[0] for row in rows]),
    )


def read_sequences(*, without: str = "") -> Events:
    rows = list(csv.DictReader((FOLDER / "index.csv").read_text().splitlines()))
    rows = [row for row in rows if row["key"].split("_")[0] != without]
    with np.load(FOLDER / "events.npz") as events:
        features = np.array([envelopes(events[row["key"]][:, ENERGIES]) for row in rows])
    return Events(
        [],
        features,
        np.array([row["label"] == "fall" for row in rows]),
        np.array([row["room"] for row in rows]),
        np.array([row["key"].split("_")[0] for row in rows]),
    )


def envelopes(energies: Floats) -> Vector:
    """The idea of the `envelope` recipe, on band energies in steps of 200 ms."""
    bands = np.column_stack([energies[:, :4], energies[:, 4:].sum(axis=1)]).astype(float)
    strongest = bands[:, 0].max() + 1e-9
    logs = np.log(bands / strongest + FAINT)
    peak = int(bands[:, 1:3].sum(axis=1).argmax())
    padded = np.pad(logs, ((8, 8), (0, 0)), constant_values=np.log(FAINT))
    above = bands[:, :4, None] > bands[:, :4].max(axis=0)[:, None] * np.array([0.1, 0.3, 0.6])
    parts = (
        np.log([len(bands), strongest]),
        logs.max(axis=0)[1:],
        np.log(bands.mean(axis=0) / strongest + FAINT),
        np.log1p(above.sum(axis=0)).ravel(),
        np.log1p([peak, len(bands) - peak]),
        padded[peak + 8 + AROUND_PEAK, :3].ravel(),
    )
    return np.concatenate(parts)


def paper_calls(
    events: Events, known: NDArray[Any], tested: NDArray[Any], names: Sequence[str] | None
) -> Mask:
    """The paper's classifier. Without `names`, forward selection across rooms picks them."""
    features, is_fall = events.features[known], events.is_fall[known]
    dealt = np.argsort(np.argsort(is_fall, kind="stable")) % 5
    search = Search(features, is_fall, dealt if names else events.rooms[known], seed=0)
    settings = search.tuned([events.names.index(n) for n in names] if names else search.forward())
    rows = events.features[tested][:, list(settings.columns)]
    return Svm(search.fit(settings)).margin(rows) > 0


def same_session(events: Events, names: Sequence[str]) -> float:
    """The paper's protocol: a random 70/30 split of each session."""
    scores = []
    for session in sorted(set(events.sessions[np.isin(events.rooms, ROOMS)])):
        rows = np.flatnonzero(events.sessions == session)
        for seed in range(SPLITS):
            known, tested = train_test_split(
                rows, test_size=0.3, stratify=events.is_fall[rows], random_state=seed
            )
            scores.append(_score(events, known, tested, names))
    return float(np.mean(scores))


def changed_room(events: Events, names: Sequence[str]) -> float:
    days = [(events.sessions == f"{room}1", events.sessions == f"{room}2") for room in ROOMS]
    return float(np.mean([_score(events, first, second, names) for first, second in days]))


def from_the_lab(events: Events, names: Sequence[str]) -> float:
    lab = events.sessions == "lab2"
    return float(np.mean([_score(events, lab, events.rooms == room, names) for room in ROOMS]))


def _score(
    events: Events, known: NDArray[Any], tested: NDArray[Any], names: Sequence[str]
) -> float:
    called = paper_calls(events, known, tested, names)
    return float(balanced_accuracy_score(events.is_fall[tested], called))


def blended_calls(events: Events, known: Mask, tested: Mask) -> Mask:
    """The mean opinion of an SVM and a forest, with fixed settings."""
    training = events.features[known], events.is_fall[known]
    svm = make_pipeline(StandardScaler(), SVC(C=3, class_weight="balanced")).fit(*training)
    forest = ExtraTreesClassifier(
        300, min_samples_leaf=3, max_features=0.3, class_weight="balanced", random_state=0
    ).fit(*training)
    rows = events.features[tested]
    return np.asarray(svm.decision_function(rows) / 3 + forest.predict_proba(rows)[:, 1] > 0.5)


def rooms_left_out(events: Events, *, blended: bool) -> str:
    called, scores = np.zeros(len(events.rooms), bool), []
    for room in sorted(set(events.rooms)):
        out = events.rooms == room
        called[out] = (
            blended_calls(events, ~out, out) if blended else paper_calls(events, ~out, out, None)
        )
        scores.append(f"{room} {balanced_accuracy_score(events.is_fall[out], called[out]):.0%}")
    return f"{balanced_accuracy_score(events.is_fall, called):.2%} | {', '.join(scores)}"


def main() -> None:
    oversampled, real = read_table("features13_smote"), read_table("features13")
    print("| Real, balanced accuracy | Features | Authors' oversampled table | Real events only |")
    for title, protocol in (
        ("Same session, random 70/30", same_session),
        ("Same room, changed", changed_room),
        ("Trained in the lab", from_the_lab),
    ):
        for kind, names in (("original", real.names), ("robust", ROBUST)):
            scores = " | ".join(f"{protocol(table, names):.1%}" for table in (oversampled, real))
            print(f"| {title} | {kind} | {scores} |", flush=True)
    wide = read_table("features32")
    logged = Events(
        wide.names, np.log(wide.features + 0.02), wide.is_fall, wide.rooms, wide.sessions
    )
    print("\n| Real, one room left out | Balanced accuracy | By room |")
    for title, events, blended in (
        ("13 features, forward selection and SVM", real, False),
        ("32 features, SVM and forest", logged, True),
        ("Envelopes of the band energies, SVM and forest", read_sequences(), True),
        ("The same without `corridor2`", read_sequences(without="corridor2"), True),
    ):
        print(f"| {title} | {rooms_left_out(events, blended=blended)} |", flush=True)
