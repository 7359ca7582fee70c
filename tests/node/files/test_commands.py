import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import soundfile

from sensor_nodes.cli import main
from sensor_nodes.detectors.model import load_model
from sensor_nodes.detectors.plugin import DETECTORS, Detector, DetectorPlugin, observe
from sensor_nodes.errors import InputError
from sensor_nodes.formats.recording import read_recording
from sensor_nodes.observation import Kind, Observation
from sensor_nodes.training.fitting import check_suits
from tests.needs import real_data

GEOPHONE = ("--detector", "geophone")


@pytest.fixture
def run(capsys):
    def run(*words):
        capsys.readouterr()
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    for name, scenario in (("fall.npz", "fall"), ("quiet.npz", "quiet")):
        assert not main(["simulate", scenario, *GEOPHONE, "--seed=3", f"--out={folder / name}"])
    return folder


def falls(output):
    return [seen for seen in map(json.loads, output.splitlines()) if seen["kind"] == "fall"]


def index(folder, *rows):
    (folder / "index.csv").write_text("\n".join(["file,label,activity", *rows, ""]))
    return folder


@pytest.mark.parametrize("suffix", ["npz", "wav", "flac", "csv"])
def test_a_simulated_file_carries_all_that_detect_needs(run, takes, tmp_path, suffix):
    path = tmp_path / f"fall.{suffix}"
    assert run("simulate", "fall", *GEOPHONE, "--seed", 3, "--out", path)[0] == 0
    status, out, err = run("detect", path, *GEOPHONE, "--json")
    recording = read_recording(takes / "fall.npz")
    found = observe(DETECTORS.load("geophone").start(recording.info), recording)
    [expected], [fall] = [seen for seen in found if seen.kind is Kind.FALL], falls(out)
    assert (status, err, fall["file"]) == (0, "", str(path))
    assert [fall[key] for key in ("time_s", "confidence", "x_m", "y_m")] == pytest.approx(
        [expected.time_s, expected.confidence, *expected.position_m], abs=0.02
    )


def test_rate_and_places_for_a_file_without_them(run, takes, tmp_path):
    recording = read_recording(takes / "fall.npz")
    np.savez(tmp_path / "bare.npz", samples=recording.samples)
    words = ("detect", tmp_path / "bare.npz", *GEOPHONE, "--json", "--rate", recording.info.rate_hz)
    places = " ".join(f"{x},{y}" for x, y in recording.info.sensor_xy_m)
    assert "x_m" not in falls(run(*words)[1])[0]
    assert "x_m" in falls(run(*words, "--sensors", places)[1])[0]
    assert "--rate is not used" in run("detect", takes / "quiet.npz", *GEOPHONE, "--rate", 50)[2]


def test_detect_goes_on_after_a_bad_file_and_plots_the_rest(run, takes, tmp_path):
    odd = tmp_path / "$\\bad{ 台所$.npz"
    odd.write_bytes((takes / "fall.npz").read_bytes())
    files = (tmp_path / "gone.wav", odd, takes / "quiet.npz")
    status, out, err = run("detect", *files, *GEOPHONE, "--plot", tmp_path / "plot.png")
    assert status == 2
    assert err.count("\n") == 1
    assert "gone.wav" in err
    assert f"{odd}: 1 fall" in out
    assert "quiet.npz: no fall" in out
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_wrong_kind_of_recording_is_refused(run, takes, tmp_path):
    np.savez(tmp_path / "csi.npz", amplitude=np.ones((300, 52)), t=np.arange(300) / 100)
    status, _, err = run("detect", tmp_path / "csi.npz", *GEOPHONE)
    assert (status, "csi.npz: This recording is WiFi" in err) == (2, True)
    with pytest.raises(InputError, match="not WiFi"):
        check_suits(DETECTORS.load("wifi"), read_recording(takes / "fall.npz"))


class Spikes(Detector):
    def feed(self, block):
        if block.samples[at := block.samples.argmax(), 0] > 0.5:
            yield Observation(Kind.FALL, block.start_s + at / 250, 1)

    def flush(self):
        yield from ()


def test_a_day_streams_in_bounded_memory(run, tmp_path, monkeypatch):
    plugin = DETECTORS.load("geophone")
    spikes = DetectorPlugin("spikes", "", plugin.signal, plugin.schema, lambda setup: Spikes())
    monkeypatch.setattr(DETECTORS, "load", lambda name: spikes)
    hour = np.zeros(3600 * 250, np.int16)
    hour[-250] = 30_000
    with soundfile.SoundFile(tmp_path / "day.flac", "w", 250, 1) as sound:
        for _ in range(24):
            sound.write(hour)
    run("detect", tmp_path / "gone", "--detector", "spikes")  # imports are not what is measured
    tracemalloc.start()
    status, out, _ = run("detect", tmp_path / "day.flac", "--detector", "spikes", "--json")
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [fall["time_s"] for fall in falls(out)] == list(range(3599, 86_400, 3600))
    assert status == 0
    assert peak_bytes < 8e6  # the day is 86 MB of samples


def test_detecting_imports_no_library_for_fitting_or_drawing(takes):
    script = (
        "import sys; from sensor_nodes.cli import main; assert not main(sys.argv[1:]);"
        "assert not {'sklearn', 'hmmlearn', 'matplotlib'} & set(sys.modules)"
    )
    words = [sys.executable, "-c", script, "detect", takes / "fall.npz", *GEOPHONE]
    subprocess.run(words, check=True, capture_output=True)


def test_evaluate_reports_mistakes_and_keeps_text_as_text(run, takes, tmp_path):
    rows = ("fall.npz,fall,trip", "quiet.npz,fall,<script>x</script>", "quiet.npz,other,still")
    report = tmp_path / "report.html"
    status, out, err = run("evaluate", index(takes, *rows), *GEOPHONE, "--json", "--report", report)
    figures = json.loads(out)
    assert (status, err) == (0, "")
    assert [figures[key] for key in ("recall", "specificity", "precision")] == [0.5, 1, 1]
    assert figures["recall_interval"] == pytest.approx([0.0945, 0.9055], abs=1e-4)
    assert [row["recall"] for row in figures["rows"]] == [0, None, 1]
    assert (figures["mistakes"], figures["trained_on_dataset"]) == (["quiet.npz"], False)
    page = report.read_text()
    assert "<script>" not in page
    assert all(part in page for part in ("&lt;script&gt;", "ROC curve", "Missed falls: 1"))


def test_a_set_with_one_label(run, takes, tmp_path):
    index(takes, "quiet.npz,other,still")
    status, out, _ = run("evaluate", takes, *GEOPHONE, "--report", tmp_path / "report.html")
    assert (status, "only false alarms" in out, "1 of 1 others" in out) == (0, True, True)
    status, _, err = run("train", takes, *GEOPHONE, "--out", tmp_path / "model.npz")
    assert (status, "no clip labelled fall" in err) == (2, True)


def test_real_training_and_a_warning_of_figures_that_are_too_good(run, tmp_path):
    data = real_data("vibration/daeschlein-falls")
    words = [data, *GEOPHONE, "--where=sensor=geophone", "--where=distance_m=2"]
    words += [f"--where=activity={name}" for name in ("fall_trip_forward", "sit_down")]
    assert run("train", *words, "--out", tmp_path / "model.npz")[0] == 0
    assert load_model(tmp_path / "model.npz").trained_on[0].name == "daeschlein-falls"
    shipped = [
        real_data("sound/safe"),
        "--detector=sound",
        "--where=file=audio/01-020-02-073-01.flac",
    ]
    for how in (shipped, [*words, "--model", tmp_path / "model.npz"]):
        assert "was trained on a data set named" in run("evaluate", *how)[1]
    figures = json.loads(run("evaluate", *words, "--leave-out=series", "--folds=2", "--json")[1])
    assert (figures["falls"], figures["others"], figures["trained_on_dataset"]) == (20, 20, False)
    assert figures["auc"] > 0.8


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate fal --out x.npz", "Did you mean 'fall'"),
        ("simulate fall --out x.mp3", "names no format"),
        ("simulate fall --out nowhere/x.npz", "no folder nowhere"),
        ("simulate fall --out x.npz --rate 1e9", "simulated at"),
        ("detect x.npz --sensors 1,2,3", "not a list of sensor places"),
        ("detect x.npz --recipe papr", "Did you mean 'paper'"),
        ("evaluate . --where sensor", "has no '='"),
        ("evaluate . --folds 3", "needs --leave-out"),
        ("evaluate .", "has no index.csv"),
    ],
)
def test_a_mistake_exits_2_with_one_line(run, tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(*words.split(), *GEOPHONE)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
