import numpy as np
import pytest

from sensor_nodes.detectors.wifi import paper
from sensor_nodes.detectors.wifi.front_end import spectra, without_jumps
from sensor_nodes.dsp.grid import Grid
from sensor_nodes.training.wifi.paper import Search, smote


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_grid_averages_crowded_steps_and_bridges_empty_ones():
    times_s = np.array([0, 0.001, 0.009, 0.011, 0.012, 0.04, 0.05])
    samples = np.array([[1.0], [3], [4], [5], [6], [11], [0]])
    rows, measured = Grid(rate_hz=100, start_s=0).feed(times_s, samples)
    assert rows.ravel() == pytest.approx([2, 5, 7, 9, 11])
    assert measured.tolist() == [True, True, False, False, True]


@pytest.mark.parametrize("size", [1, 7, 100])
def test_the_grid_is_the_same_for_any_pieces(rng, size):
    times_s, samples = np.cumsum(rng.exponential(0.008, 300)), rng.normal(size=(300, 2))
    whole, grid = (Grid(rate_hz=100, start_s=times_s[0]) for _ in range(2))
    pieces = [
        grid.feed(times_s[n : n + size], samples[n : n + size])[0] for n in range(0, 300, size)
    ]
    assert np.concatenate(pieces) == pytest.approx(whole.feed(times_s, samples)[0])


@pytest.mark.parametrize("kept", [1.0, 0.8, 0.5])
def test_white_noise_stays_white_whatever_is_lost(rng, kept):
    times_s = np.flatnonzero(rng.random(3000) < kept) / 100
    noise = rng.normal(size=(len(times_s), 20))
    found = spectra(*Grid(rate_hz=100, start_s=times_s[0]).feed(times_s, noise), window=50)
    assert found.power[:, 3:8].mean() == pytest.approx(found.noise.mean(), rel=0.1)


def test_only_large_steps_of_level_are_taken_out():
    assert without_jumps(np.array([5, 5.1, 6.1, 6.2])) == pytest.approx([0, 0.1, 0.1, 0.2])


def test_denoising_keeps_a_fast_burst_and_drops_the_noise(rng):
    times_s = np.arange(2048) / 1000
    burst = np.sin(2 * np.pi * 60 * times_s) * np.exp(-(((times_s - 1) / 0.1) ** 2))
    (clean,) = paper.denoised((burst + rng.normal(0, 0.05, 2048))[None], rate_hz=1000)
    assert clean[:500].std() < 0.01
    assert np.corrcoef(clean, burst)[0, 1] > 0.98


def test_components_are_added_until_95_percent_is_captured(rng):
    sources = rng.normal(size=(3, 5000)) * np.sqrt([[0.8], [0.17], [0.03]])
    assert len(paper.principal_directions(sources)) == 2


def test_near_fragments_are_kept_and_far_ones_removed():
    segmented = np.zeros((5, 30))
    segmented[:, 1:6], segmented[2, 8], segmented[2, 20] = 5, 2, 2
    assert paper.main_region(segmented)[2, [3, 8, 20]].tolist() == [5, 2, 0]


def test_the_features_of_a_flat_block_are_its_measures():
    segmented = np.zeros((20, 51))
    segmented[:, :21] = 3
    values = paper.describe(segmented, 2.0 * np.arange(51), frame_s=0.1)
    assert dict(zip(paper.ORIGINAL, values.tolist(), strict=True)) == pytest.approx(
        {
            "extreme_freq_mean": 40,
            "extreme_freq_std": 0,
            "extreme_freq_max": 40,
            "torso_freq_mean": 20,
            "torso_freq_std": 0,
            "torso_freq_max": 20,
            "entropy_1_10": 1,
            "entropy_10_30": 1,
            "entropy_30_max": 0.5,
            "extreme_over_torso": 2,
            "fractal_dimension": 1,
            "duration_ms": 2000,
            "pbc_over_threshold": 2,
        }
    )


def test_a_rough_curve_has_a_higher_fractal_dimension(rng):
    assert paper.fractal_dimension(rng.random(100)) > 1.7


def test_smote_evens_the_classes_with_points_among_the_rare_ones(rng):
    is_fall = np.arange(50) < 10
    rows, labels = smote(rng.random((50, 2)) + 5 * is_fall[:, None], is_fall, rng)
    assert labels.sum() == (~labels).sum() == len(np.unique(rows[labels], axis=0))
    assert ((rows[labels] > 5) & (rows[labels] < 6)).all()


def test_forward_selection_finds_the_feature_that_holds_in_every_room(rng):
    is_fall, rooms = np.arange(120) % 4 == 0, np.arange(120) // 60
    fickle = np.where(rooms == 0, is_fall, ~is_fall) * 9.0
    table = np.column_stack([fickle, 9.0 * is_fall, np.zeros(120)]) + rng.normal(size=(120, 3))
    assert Search(table, is_fall, rooms, seed=0).forward() == (1,)
