import os
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from sensor_nodes.node import outbox as outbox_module
from sensor_nodes.node.clock import clock_id, now_s
from sensor_nodes.node.journal import Journal
from sensor_nodes.node.outbox import Outbox
from sensor_nodes.node.report import Report
from sensor_nodes.node.state import Problems


def report(seq, kind, uptime_s, confidence=0.9):
    """All of them long ago."""
    return Report("boot", seq, "floor", kind, confidence, uptime_s, clock_id(), now_s() - 1000)


def opened(folder):
    problems = Problems()
    return Outbox(Journal(folder / "outbox", problems)), problems


def fill(folder, *reports):
    outbox, _ = opened(folder)
    for each in reports:
        outbox.add(each)
    return outbox


def replayed(folder):
    return [each.seq for each in opened(folder)[0].replay()]


def test_a_fall_survives_a_restart_with_what_surrounds_it(tmp_path):
    kinds = [("step", 50), ("step", 95), ("fall", 100), ("step", 110), ("step", 500)]
    fill(tmp_path, *(report(seq, *kind) for seq, kind in enumerate(kinds)))
    assert replayed(tmp_path) == [1, 2, 3]
    assert (tmp_path / "outbox").stat().st_mode & 0o777 == 0o600


def test_only_the_acknowledged_fall_is_forgotten(tmp_path):
    outbox = fill(tmp_path, report(1, "fall", 0), report(2, "fall", 5))
    outbox.acknowledge(("boot", 2))
    outbox.acknowledge(("another boot", 1))
    assert replayed(tmp_path) == [1]
    outbox.acknowledge(("boot", 1))
    assert replayed(tmp_path) == []


def test_a_doubtful_impact_is_kept_and_a_clear_one_is_not(tmp_path):
    fill(tmp_path, report(1, "impact", 0, 0.1), report(2, "impact", 100, 0.3))
    assert replayed(tmp_path) == [2]


def test_a_full_outbox_still_takes_falls(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox_module, "MOST_REPORTS", 2)
    kinds = ["fall", "step", "step", "fall"]
    fill(tmp_path, *(report(seq, kind, seq) for seq, kind in enumerate(kinds)))
    assert replayed(tmp_path) == [0, 1, 3]


def test_after_a_reboot_the_age_is_a_lower_bound():
    assert report(1, "fall", 0).message()["age_exact"]
    message = replace(report(1, "fall", 0), clock_id="earlier", clock_s=1e9).message()
    assert not message["age_exact"]
    assert 0 < message["age_s"] <= now_s() + 0.001


def test_a_failed_write_is_reported_and_made_up_for(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, os.strerror(28))

    outbox, problems = opened(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        outbox.add(report(1, "fall", 0))
    assert "No space left" in problems.current()["disk_error"]
    assert len(outbox.replay()) == 1
    outbox.tidy()
    assert not problems.current()
    assert replayed(tmp_path) == [1]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(0, 1))
def test_damage_is_set_aside_and_costs_only_the_lines_that_it_touches(tmp_path_factory, share):
    folder = tmp_path_factory.mktemp("outbox")
    fill(folder, *(report(seq, "fall", seq) for seq in range(4)))
    whole = (folder / "outbox").read_bytes()
    at = round(share * (len(whole) - 2))
    (folder / "outbox").write_bytes(whole[:at] + b"\xff" + whole[at + 1 :])
    outbox, problems = opened(folder)
    assert len(outbox.replay()) >= 2
    assert "outbox_damaged" in problems.current()
    assert len(list(folder.glob("outbox.damaged-*"))) == 1
    assert replayed(folder) == [each.seq for each in outbox.replay()]


def test_tidying_a_backlog_takes_linear_work_and_keeps_what_surrounds_the_rest(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    pairs = [(("impact", 400 * n), ("step", 400 * n + 20)) for n in range(2400)]
    kinds = [kind for pair in pairs for kind in pair]
    outbox = fill(tmp_path, *(report(seq, *kind) for seq, kind in enumerate(kinds)))
    for seq in range(0, len(kinds), 4):
        outbox.acknowledge(("boot", seq))
    compared, surrounds = [], outbox_module._surrounds
    monkeypatch.setattr(
        outbox_module, "_surrounds", lambda *two: compared.append(1) or surrounds(*two)
    )
    outbox.tidy()
    assert [each.seq for each in outbox.replay()] == [n for n in range(len(kinds)) if n % 4 > 1]
    assert len(compared) <= len(kinds)
