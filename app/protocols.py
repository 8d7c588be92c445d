"""The protocols that a clinic can choose from: those that come with Reprise, and its own."""

from app.clinic import Clinic
from app.settings import clinic_settings
from core.decoding.methods import METHODS
from core.protocol.protocol import Protocol, ProtocolError, packaged_protocol, parse_protocol

PACKAGED = ("standard", "attempt", "short")


def packaged_texts() -> dict[str, str]:
    return {parse_protocol(text).name: text for text in map(packaged_protocol, PACKAGED)}


def protocol_texts(clinic: Clinic) -> dict[str, str]:
    """By name, as typed, comments and all."""
    own: dict[str, str] = clinic.store.settings.get("protocols", {})
    return packaged_texts() | own


def protocols(clinic: Clinic) -> dict[str, Protocol]:
    return {name: parse_protocol(text) for name, text in protocol_texts(clinic).items()}


def default_protocol(clinic: Clinic) -> Protocol:
    texts = protocol_texts(clinic)
    return parse_protocol(texts.get(clinic_settings(clinic).protocol) or packaged_protocol("standard"))


def check_method(protocol: Protocol) -> None:
    if protocol.method not in METHODS:
        raise ProtocolError(f"There is no method called {protocol.method}. Methods: {', '.join(METHODS)}.")
    if not protocol.calibration_trials and not METHODS[protocol.method].rest_only:
        raise ProtocolError(
            f"The method {protocol.method} cannot start from rest alone. Give it calibration trials."
        )


def save_protocol(clinic: Clinic, text: str) -> Protocol:
    """Stored sessions keep their own copy, so they are not affected."""
    clinic.require_administrator("change protocols")
    protocol = parse_protocol(text)
    check_method(protocol)
    if protocol.name in packaged_texts():
        raise ProtocolError(f"{protocol.name} comes with Reprise. Give your version another name.")
    clinic.store.settings.put("protocols", clinic.store.settings.get("protocols", {}) | {protocol.name: text})
    clinic.audit("saved a protocol", detail=protocol.name)
    return protocol


def delete_protocol(clinic: Clinic, name: str) -> None:
    clinic.require_administrator("change protocols")
    own = clinic.store.settings.get("protocols", {})
    if own.pop(name, None) is None:
        raise ProtocolError(f"{name} comes with Reprise, and cannot be deleted.")
    clinic.store.settings.put("protocols", own)
    clinic.audit("deleted a protocol", detail=name)
