"""BIDS tables, and finding recordings in folders."""

from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import RepriseError
from core.recording import Event
from storage.formats.recordings import find_recordings, read_recording, sessions_of_person
from tests.recording_files import noise_recording, write_csv, write_edf

STEM = "sub-01_ses-1_task-grasp"


def study(root):
    folder = root / "sub-01" / "ses-1" / "eeg"
    folder.mkdir(parents=True)
    return write_edf(folder / f"{STEM}_eeg.edf", noise_recording(), unit="")


@pytest.fixture(scope="module")
def with_events(tmp_path_factory):
    path = study(tmp_path_factory.mktemp("study"))

    def read(content):
        path.with_name(f"{STEM}_events.tsv").write_bytes(content)
        return read_recording(path, unit="uV")

    return read


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()
    return [root / name for name in names]


def test_the_tables_give_units_types_events_and_the_date(tmp_path):
    path = study(tmp_path)
    path.with_name(f"{STEM}_channels.tsv").write_text(
        "name\ttype\tunits\tstatus\nC3\tEEG\tMicrov\tgood\nCz\tEMG\tuV\tgood\nC4\tEEG\tuV\tbad\n"
    )
    (tmp_path / "task-grasp_events.tsv").write_text("onset\ttrial_type\tvalue\n2.5\tgrasp\t7\n4\tn/a\t9\n")
    (tmp_path / "task-other_events.tsv").write_text("onset\ttrial_type\n1\tother\n")
    (path.parents[1] / "sub-01_ses-1_scans.tsv").write_text(
        f"filename\tacq_time\neeg/{path.name}\t2023-02-01T09:15:00\n"
    )
    recording = read_recording(path)
    assert recording.channels == ("C3",)
    assert recording.events == (Event(2.5, "grasp"), Event(4, "9"))
    assert recording.started == datetime(2023, 2, 1, 9, 15)
    assert any("marked as bad in the file: C4" in warning for warning in recording.warnings)
    assert not any("unit" in warning for warning in recording.warnings)


@given(
    st.lists(
        st.tuples(st.integers(0, 9999), st.sampled_from(["grasp", "rest, eyes open", "Hände"])), min_size=1
    ),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([".", ","]),
)
def test_events_however_they_are_saved(with_events, rows, encoding, decimal):
    lines = [f"{str(ms / 1000).replace('.', decimal)}\t4\t{name}\r\n" for ms, name in rows]
    events = with_events("".join(["Onset\tduration\ttrial_type\r\n", *lines]).encode(encoding)).events
    assert sorted((e.onset_s, e.name) for e in events) == sorted((ms / 1000, name) for ms, name in rows)


@given(st.text('01.,\t\n"an/', max_size=30))
def test_damaged_events_name_the_table(with_events, body):
    try:
        assert with_events(f"onset\ttrial_type\n{body}".encode()).events
    except RepriseError as error:
        assert f"{STEM}_events.tsv: " in str(error)


def test_only_recordings_are_found_in_natural_order(tmp_path):
    wanted = touch(tmp_path, "run-2.vhdr", "run-10.EDF", "sub-1/a_raw.fif", "sub-1/b.set")
    wanted.append(write_csv(tmp_path / "table.csv", noise_recording(1)))
    touch(
        tmp_path, "run-2.eeg", "run-2.vmrk", "._run-2.vhdr", ".git/x.edf", "derivatives/x.edf", "README.txt"
    )
    touch(tmp_path, "sub-1/b.fdt", "sub-1/a_raw-1.fif", "sub-1/a-epo.fif", "sub-1/a_events.tsv")
    (tmp_path / "patients.csv").write_text("code,name\n" + "1,Test\n" * 50)
    assert find_recordings(tmp_path) == wanted
    with pytest.raises(RepriseError, match="absent"):
        find_recordings(tmp_path / "absent")


def test_sessions_are_folders_or_else_single_recordings(tmp_path):
    a, b, c = touch(tmp_path / "sub-1", "ses-2/eeg/run-1.edf", "ses-2/eeg/run-2.edf", "ses-10/eeg/run-1.edf")
    d, e = touch(tmp_path / "sub-2", "eeg/run-1.edf", "eeg/run-2.edf")
    assert sessions_of_person(tmp_path / "sub-1") == [[a, b], [c]]
    assert sessions_of_person(tmp_path / "sub-2") == [[d], [e]]
    with pytest.raises(RepriseError, match="whole study"):
        sessions_of_person(tmp_path)
