import numpy as np
import pytest

from mne_ssvep_lprp.erg import find_artifact_sweeps

WAVE = 20 * np.sin(np.arange(256) / 10) * np.hanning(256)


def found(sweeps):
    return np.flatnonzero(find_artifact_sweeps(sweeps)).tolist()


def test_blinks_and_flat_sweeps_are_artifacts_and_weak_responses_are_not(make_noise):
    sweeps = make_noise(10, n_channels=2) + WAVE
    sweeps[1, 1, 150:200] += 30 * np.hanning(50)
    sweeps[3] = 0
    sweeps[5] -= WAVE
    sweeps[7] += 100
    assert found(sweeps) == [1, 3]
    assert found(sweeps[:3]) == []


@pytest.mark.parametrize(("loudness", "expected"), [(2, []), (4, [0])])
def test_three_times_the_usual_noise(make_noise, loudness, expected):
    sweeps = make_noise(20)
    sweeps[0] *= loudness
    assert found(sweeps) == expected


def test_real_sweeps_are_kept_unless_a_blink_is_added(mouse):
    assert not any(found(epochs) for epochs in mouse.values())
    sweeps = mouse["la-3", "RE"].get_data()
    sweeps[4, 0, 300:600] += 250e-6 * np.hanning(300)
    assert found(sweeps) == [4]
