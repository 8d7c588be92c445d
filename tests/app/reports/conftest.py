from tests.reported_clinic import clinic, patient

__all__ = ["clinic", "patient"]
