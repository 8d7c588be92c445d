"""One connection to an LSL stream. Every call has a timeout, and none is for the GUI thread."""

from contextlib import suppress

import numpy as np

from core.devices import lsl
from core.devices.clock import StreamClock, measured_rate
from core.devices.source import SignalLost
from core.devices.streams import Stream, describe
from core.errors import RepriseError
from core.signals.buffer import Chunk

OPEN_TIMEOUT_S = 3.0
PULL_TIMEOUT_S = 0.02
LISTEN_S = 2.0
BUFFER_S = 30
"""liblsl would keep six minutes. This rides out a busy computer and no more."""

STALL_S = 0.75
"""Silence for this long is a loss. A stream whose outlet lives but sends nothing raises no error."""


class Inlet:
    """Opening it listens for a moment: `preview` is what came, unconverted, and `rate` is measured."""

    def __init__(self, stream: Stream) -> None:
        if refusal := stream.refusal():
            raise RepriseError(refusal)
        self.stream = stream
        self._pylsl = pylsl = lsl.library()
        self._correction = self._heard_at = 0.0
        # With recover=True liblsl hides a loss, and may attach itself to any stream with the same id.
        self._inlet = pylsl.StreamInlet(stream.handle, max_buflen=BUFFER_S, recover=False, as_numpy=True)
        try:
            self.description = describe(self._inlet.info(OPEN_TIMEOUT_S))
            self._synchronise(OPEN_TIMEOUT_S / 2)
            self._inlet.open_stream(OPEN_TIMEOUT_S)
        except (pylsl.util.TimeoutError, pylsl.util.LostError) as error:
            raise SignalLost(
                f"{stream.name} was found but does not answer. Restart its program, and check the firewall."
            ) from error
        self._listen()

    def pull(self) -> Chunk | None:
        """In the stream's own channels and unit."""
        samples, stamps = self._pull()
        now = self._pylsl.local_clock()
        if not len(stamps):
            if now - self._heard_at > STALL_S:
                raise SignalLost(f"{self.stream.name} has stopped sending.")
            return None
        self._heard_at = now
        times, jumped = self.clock.place(stamps + self._correction, now, self.stream.rate)
        return Chunk(times, samples, stamps, jumped)

    def skip_backlog(self) -> None:
        self._inlet.flush()
        self._heard_at = self._pylsl.local_clock()

    def _pull(self) -> tuple[np.ndarray, np.ndarray]:
        try:
            self._synchronise(0.0)
            # Without min_samples, pylsl waits for the whole timeout or a full chunk.
            samples, stamps = self._inlet.pull_chunk(PULL_TIMEOUT_S, round(self.stream.rate), min_samples=1)
        except self._pylsl.util.LostError as error:
            raise SignalLost(f"The connection to {self.stream.name} was lost.") from error
        return samples.copy(), stamps.copy()  # Each is a view of a whole second's allocation.

    def _synchronise(self, timeout: float) -> None:
        # A firewall may pass the samples (TCP) and block the clock probes (UDP). The clock is then re-based.
        with suppress(self._pylsl.util.TimeoutError):
            self._correction = self._inlet.time_correction(timeout)

    def _listen(self) -> None:
        clock = self._pylsl.local_clock
        chunks: list[np.ndarray] = []
        newest, arrivals = [], []
        deadline = clock() + OPEN_TIMEOUT_S
        while clock() < deadline:
            samples, stamps = self._pull()
            if len(stamps):
                if not chunks:
                    deadline = clock() + LISTEN_S
                chunks.append(samples)
                newest.append(stamps[-1] + self._correction)
                arrivals.append(clock())
        if len(chunks) < 3 or clock() - arrivals[-1] > STALL_S:
            raise SignalLost(
                f"{self.stream.name} sends no samples. Start the stream in the amplifier's program."
            )
        self.preview = np.concatenate(chunks).astype(np.float64)
        self.rate = measured_rate(np.cumsum([len(chunk) for chunk in chunks]), np.array(arrivals))
        self.clock = StreamClock(float(np.min(np.subtract(arrivals, newest))))
        self._heard_at = clock()
