"""What sphinx-gallery does around each tutorial."""

import warnings
from contextlib import ExitStack
from pathlib import Path

import matplotlib
import mne

FRAME = """
.. raw:: html

   <iframe class="report" src="../_static/reports/{name}" title="The report"
    loading="lazy"></iframe>
   <p><a href="../_static/reports/{name}">Open the report on its own page</a></p>
"""

_during_tutorial = ExitStack()


def reset(gallery_conf, file_name, when):
    """Start each tutorial alike, and let a warning fail it."""
    _during_tutorial.close()
    if when == "before":
        mne.set_log_level("WARNING")
        matplotlib.rcParams["figure.dpi"] = 110
        _during_tutorial.enter_context(warnings.catch_warnings(action="error"))


def embed_reports(block, block_vars, gallery_conf):
    """Show the report that a block has saved to the path ``report_file``."""
    report = block_vars["example_globals"].get("report_file")
    if report is None or "report_file =" not in block.content:
        return ""
    name = Path(block_vars["src_file"]).with_suffix(".html").name
    target = Path(gallery_conf["src_dir"], "_static", "reports", name)
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(report.read_bytes())
    return FRAME.format(name=name)
