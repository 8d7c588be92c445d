from dataclasses import replace

import edfio
import numpy as np
import pytest

from core.errors import RepriseError
from core.recording import Event
from storage.formats.recordings import read_recording
from tests.recording_files import noise_recording, write_edf

RECORDS, RECORD_S, CHANNELS, KIND = 236, 244, 252, 192


def patched(path, offset, text):
    content = path.read_bytes()
    path.write_bytes(content[:offset] + text + content[offset + len(text) :])
    return path


@pytest.mark.parametrize(
    ("offset", "text", "cause"),
    [
        (RECORDS, b"99999999", "claims 99,999,999 s, but it holds 10 s"),
        (RECORD_S, b"5000    ", "limit is 12 hours"),
        (RECORD_S, b"0       ", "no sampling rate"),
        (CHANNELS, b"9999", "limit is 512"),
        (RECORDS, b"many    ", "number of records is 'many'"),
    ],
)
def test_refused_from_the_header(tmp_path, offset, text, cause):
    with pytest.raises(RepriseError, match=cause):
        read_recording(patched(write_edf(tmp_path / "run.edf", noise_recording()), offset, text))


def test_a_file_that_its_recorder_never_closed(tmp_path):
    path = patched(write_edf(tmp_path / "run.edf", noise_recording()), RECORDS, b"-1      ")
    path.write_bytes(path.read_bytes()[:-100])
    recording = read_recording(path)
    assert recording.seconds == 9
    assert "not closed properly" in recording.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_annotations_in_either_encoding(tmp_path, encoding):
    encoded = "Hände à plat".encode(encoding)
    path = write_edf(tmp_path / "run.edf", replace(noise_recording(), events=(Event(1, "x" * len(encoded)),)))
    path.write_bytes(path.read_bytes().replace(b"x" * len(encoded), encoded))
    assert read_recording(path).events == (Event(1, "Hände à plat"),)


def test_a_pause_keeps_events_on_their_samples(tmp_path):
    source = replace(noise_recording(4), events=(Event(3.5, "late"),))
    path = patched(write_edf(tmp_path / "run.edf", source), KIND, b"EDF+D")
    content = path.read_bytes().replace(b"+3\x14\x14", b"+8\x14\x14").replace(b"+3.5\x14", b"+8.5\x14")
    path.write_bytes(content)
    recording = read_recording(path)
    assert (recording.seconds, recording.events) == (9, (Event(8.5, "late"),))
    assert np.isnan(recording.samples[375:1000]).all()
    np.testing.assert_allclose(recording.samples[1000:], source.samples[375:], atol=0.01)


def test_scaled_trigger_codes_are_rounded(tmp_path):
    codes = np.zeros(1250)
    codes[[100, 101, 300, 700]] = 3, 3, 7, 200
    trigger = edfio.EdfSignal(codes, 125, label="TRIGGER", physical_range=(-1000, 1000))
    path = write_edf(tmp_path / "run.edf", replace(noise_recording(), events=()), extra_signals=[trigger])
    assert read_recording(path).events == (Event(0.8, "3"), Event(2.4, "7"), Event(5.6, "200"))


def test_channels_in_different_units(tmp_path):
    source = noise_recording()
    odd = edfio.EdfSignal(source.samples[:, 0].astype(float) / 1000, 125, label="Pz", physical_dimension="mV")
    recording = read_recording(write_edf(tmp_path / "run.edf", source, extra_signals=[odd]))
    np.testing.assert_allclose(recording.samples[:, 3], source.samples[:, 0], atol=0.01)


@pytest.mark.parametrize(("top_byte", "physical"), [(0, (0, 255)), (0x140000, (-(2**23), 2**23 - 1))])
def test_a_status_channel_from_a_converter_or_from_biosemi(tmp_path, top_byte, physical):
    codes = np.zeros(1250)
    codes[250:260] = 9
    codes[500:] += top_byte
    status = edfio.BdfSignal(codes, 125, label="Status", physical_range=physical)
    path = write_edf(tmp_path / "run.bdf", replace(noise_recording(), events=()), extra_signals=[status])
    assert read_recording(path).events == (Event(2, "9"),)
