import pytest

from relplan.experiments.sweep import summary


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes longer than a small sweep, and has tests of its own."""
    monkeypatch.setattr(summary, "_write_pictures", lambda *_: {})
