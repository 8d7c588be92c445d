"""An LSL amplifier as a source: canonical channels, microvolts, and reconnection."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from core.devices import lsl
from core.devices.inlet import OPEN_TIMEOUT_S, PULL_TIMEOUT_S, Inlet
from core.devices.source import SignalLost, SourceInfo
from core.devices.streams import CHANNELS, RATES_HZ, find_streams
from core.errors import RepriseError
from core.protocol.epochs import RATE_TOLERANCE
from core.protocol.trial import Marker
from core.session import Origin
from core.signals.buffer import Chunk
from core.signals.units import settle_unit

RATE_NOISE = 0.025
"""A measured rate this close to the stated one is taken to be the stated one."""


@dataclass(frozen=True)
class Wiring:
    """The electrode on each of a stream's channels, or None; and its scale, or None to work it out."""

    electrodes: tuple[str | None, ...]
    microvolts_per: float | None = None

    def check(self) -> None:
        named = [name for name in self.electrodes if name]
        if repeated := sorted({name for name in named if named.count(name) > 1}):
            raise RepriseError(f"{', '.join(repeated)} is given to more than one channel.")
        if not CHANNELS[0] <= len(named) <= CHANNELS[1]:
            raise RepriseError(
                f"{len(named)} channels are EEG electrodes. Reprise takes {CHANNELS[0]} to {CHANNELS[1]}."
            )


def true_rate(inlet: Inlet) -> tuple[float, str | None]:
    """The rate to work at, and a warning if it is not the stated one."""
    stated, measured = inlet.stream.rate, inlet.rate
    if abs(measured / stated - 1) <= RATE_NOISE:
        return stated, None
    found = f"The stream states a rate of {stated:g} Hz, but {measured:.0f} samples a second arrive."
    if abs(measured / stated - 1) > RATE_TOLERANCE or measured < 0.9 * RATES_HZ[0]:
        return stated, f"{found} Trials will be void until this is mended: check the radio link and battery."
    return float(round(measured)), f"{found} The measured rate is used."


class Amplifier:
    def __init__(self, inlet: Inlet, wiring: Wiring, *, send_cues: bool = True) -> None:
        wiring.check()
        self._stream, self._description = inlet.stream, inlet.description
        self._columns = [index for index, name in enumerate(wiring.electrodes) if name]
        rate, rate_warning = true_rate(inlet)
        warnings = [rate_warning]
        if wiring.microvolts_per is None:
            unit = settle_unit(inlet.preview[:, self._columns], rate, inlet.description.unit)
            self._scale = unit.microvolts_per
            warnings.append(unit.note)
        else:
            self._scale = wiring.microvolts_per
        if inlet.clock.rebased:
            warnings.append(
                "The amplifier's clock is not the LSL clock. Its timestamps were re-based on arrival."
            )
        channels = tuple(name for name in wiring.electrodes if name)
        origin = inlet.description.origin
        self.info = SourceInfo(inlet.stream.name, origin, rate, channels, True, tuple(filter(None, warnings)))
        self._cues = lsl.cue_outlet(inlet.stream.source_id) if send_cues else None
        self._closed = threading.Event()
        self._inlet: Inlet | None = None
        self._trouble: str | None = None
        self._latest = -np.inf
        self._first = True
        self._take(inlet)

    def now(self) -> float:
        return float(lsl.library().local_clock())

    def pull(self) -> Chunk | None:
        if (inlet := self._inlet) is None:
            self._closed.wait(PULL_TIMEOUT_S)
            trouble, self._trouble = self._trouble, None
            if trouble:
                raise SignalLost(trouble)
            return None
        chunk = inlet.pull()
        if chunk is None:
            return None
        first, self._first = self._first, False
        with np.errstate(over="ignore", invalid="ignore"):
            samples = (chunk.samples[:, self._columns] * self._scale).astype(np.float32)
        times = np.maximum(chunk.times, self._latest)
        self._latest = times[-1]
        return replace(chunk, times=times, samples=samples, new_segment=chunk.new_segment or first)

    def announce(self, marker: Marker) -> None:
        if self._cues:
            self._cues.send(marker.text, marker.at)

    def reconnect(self) -> None:
        if self._inlet is not None:
            dead, self._inlet = [self._inlet], None
            threading.Thread(target=self._find_again, args=(dead,), name="reconnect", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self._inlet = None
        if self._cues:
            self._cues.close()

    def _take(self, inlet: Inlet) -> None:
        if self._cues and self.info.origin is not Origin.LIVE:  # A virtual patient must hear the first cue.
            self._cues.wait_for_listener(2 * OPEN_TIMEOUT_S)
        inlet.skip_backlog()
        self._first = True
        if not self._closed.is_set():
            self._inlet = inlet

    def _find_again(self, dead: list[Inlet]) -> None:
        dead.clear()  # Destroying an inlet joins liblsl's threads, so it is done here.
        ours = self._stream
        while self._inlet is None and not self._closed.is_set():
            named = [s for s in find_streams() if s.name == ours.name and s.uid not in ours.twins]
            same = [s for s in named if s.uid == ours.uid] or [
                s for s in named if s.identity == ours.identity
            ]
            if len(same) != 1:
                if named:
                    self._trouble = f"Another {ours.name} is there. It is not used: it may be someone else's."
            elif (same[0].rate, same[0].channel_count) != (ours.rate, ours.channel_count):
                self._trouble = (
                    f"{ours.name} is back with another rate or number of channels. Set it as it was."
                )
            else:
                with suppress(SignalLost):
                    inlet = Inlet(same[0])
                    if inlet.description == self._description:
                        self._take(inlet)
                    else:
                        self._trouble = (
                            f"{ours.name} is back with other channels or another unit. Set it as it was."
                        )
