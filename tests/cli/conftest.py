import pytest


@pytest.fixture
def blank_charts(monkeypatch):
    """Pages without their pictures, which take most of the time."""
    from mne_ssvep_lprp.screening.report import html

    monkeypatch.setattr(html, "render_png", lambda chart: b"")
