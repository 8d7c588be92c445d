import mne
import numpy as np
import pytest

from core.signals.channels import canonical, canonical_names, is_auxiliary, mirrored, montages, position


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("T3", "T7"),
        ("T6", "P8"),
        ("FP1", "Fp1"),
        ("Fc5.", "FC5"),
        ("EEG C3-Ref", "C3"),
        (" cz ", "Cz"),
        ("C4:A1", "C4"),
        ("FCC3H", "FCC3h"),
    ],
)
def test_labels_become_canonical_names(label, name):
    assert canonical(label) == name


@pytest.mark.parametrize("label", ["", "1", "EEG 000", "Ch1", "C3-P3", "ECG", "EXG Channel 0", "T1", "C0"])
def test_other_labels_are_no_electrode(label):
    assert canonical(label) is None


def test_numbered_sockets_are_not_taken_for_electrodes():
    assert set(canonical_names([f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)])) == {None}


def test_counters_and_sensors_are_auxiliary():
    assert all(map(is_auxiliary, ["Counter", "AccX", "Accel Channel 0", "TRIGGER", "VEOG", "Battery Level"]))
    assert not any(map(is_auxiliary, ["C3", "Ch1", "EEG", ""]))


def test_the_montages_are_canonical_and_as_large_as_their_titles_say():
    for title, names in montages().items():
        assert f"({len(set(names))})" in title
        assert tuple(map(canonical, names)) == names


def test_mirroring_swaps_the_sides():
    for name in {name for names in montages().values() for name in names}:
        right, front = position(name)
        assert position(mirrored(name)) == pytest.approx((-right, front))


def test_positions_agree_with_mnes():
    theirs = mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"]
    for name, (x, y, z) in theirs.items():
        radius = np.arctan2(np.hypot(x, y), z) / np.radians(92)
        assert position(name) == pytest.approx(
            radius * np.array([x, y]) / max(np.hypot(x, y), 1e-9), abs=0.08
        ), name
