import gc

import pytest

from ui.tasks import finish_tasks
from ui.theme import apply_theme


@pytest.fixture(scope="session")
def themed(qapp):
    apply_theme(qapp)


@pytest.fixture(autouse=True)
def gui_thread_collects_garbage(themed):
    """As in the app: Qt objects must not be destroyed by a collection on a worker thread."""
    gc.disable()
    yield
    finish_tasks()
    gc.collect()
    gc.enable()
