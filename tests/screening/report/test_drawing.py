"""The quick ways to draw give the picture that Matplotlib gives."""

import gc
import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from scipy import ndimage

from mne_ssvep_lprp.screening.report import document as d
from mne_ssvep_lprp.screening.report.drawing import charts
from mne_ssvep_lprp.screening.report.drawing.raster import DPI, render_png
from mne_ssvep_lprp.screening.report.html import render_sections
from mne_ssvep_lprp.viz.style import draw_image


def draw_oddities(axes):
    for ax in axes:
        ax.set(xlabel="Time (ms)", ylabel="Power (µV²)")
    draw_image(axes[0], np.eye(3), "Size (fT)", origin="upper")
    axes[1].bar(["a\n(mains)", "Ж"], [-0.25, 1000], label="O1")
    axes[1].tick_params(axis="x", labelrotation=90, length=0)
    axes[1].legend()
    axes[2].semilogy([1e6, 1e6 + 1], [1, 1e3])  # an offset, minor ticks and math
    axes[3].semilogy([1, 50])
    axes[3].minorticks_off()
    axes[3].set_xticks([])
    axes[3].grid()


CHART = d.Chart(draw_oddities, "", columns=2, rows=2, height=110, right=55)


def saved(chart):
    figure, file = Figure(figsize=(charts.WIDTH / 72, 220 / 72)), io.BytesIO()
    charts.draw_chart(chart, figure, (0, 0, charts.WIDTH, 220))
    figure.savefig(file, dpi=DPI)
    file.seek(0)
    return imread(file)[..., :3]


def test_shared_ticks_and_outlined_text_look_like_matplotlibs_own(monkeypatch):
    with charts.report_style():
        shared, quick = saved(CHART), imread(io.BytesIO(render_png(CHART)))
        monkeypatch.setattr(charts, "share_ticks", lambda ax: None)
        usual = saved(CHART)
    np.testing.assert_array_equal(shared, usual)
    # Hinting moves letters by a pixel or two, so each has ink near the other's.
    for one, other in [(quick, usual), (usual, quick)]:
        near = ndimage.binary_dilation(other.mean(axis=2) < 0.9, iterations=4)
        assert near[one.mean(axis=2) < 0.5].all()


def test_the_garbage_collector_runs_again_after_a_failure():
    with pytest.raises(ZeroDivisionError), charts.report_style():
        render_png(d.Chart(lambda axes: 1 / 0, ""))
    assert gc.isenabled()


def test_a_section_can_come_alone_and_before_its_charts():
    items = [d.Chart(lambda axes: 1 / 0, "Later", rows=2), d.Bars([("a", 0.3)])]
    document = d.Document("T", "", [], [d.Section("A", items)])
    ((title, html),) = render_sections(document, only=1, charts=False)
    assert title == "A"
    assert all(part in html for part in ("Later", '505.0 310"', 'width="30.0%"'))
    assert "style=" not in html
