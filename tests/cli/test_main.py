import json
import subprocess
import sys
import warnings

import numpy as np
import pytest

from mne_ssvep_lprp import __version__
from mne_ssvep_lprp.cli import analyze, console, main


def test_help_and_version_load_nothing_heavy():
    script = (
        "import sys; from mne_ssvep_lprp.cli import main\n"
        "for words in ('--version', '--help', 'analyze --help', 'demo -h'):\n"
        "    assert main(words.split()) == 0\n"
        "print({'mne', 'numpy', 'matplotlib', 'sklearn', 'qtpy'} & set(sys.modules))"
    )
    lines = subprocess.check_output([sys.executable, "-c", script]).splitlines()
    assert (lines[0].decode(), lines[-1]) == (f"ssvep-lprp {__version__}", b"set()")


@pytest.mark.parametrize(
    "words",
    [
        "",
        "analyse a.edf",
        "analyze",
        "analyze a.edf --freq nan",
        "analyze a.edf --jobs 0",
        "analyze a.edf --events 30",
        "analyze a.edf --smtp me:secret@127.0.0.1",
        "analyze a.edf --prevalence 0.1",
        "analyze a.edf --js",
    ],
)
def test_wrong_usage_is_one_line(words, capsys):
    assert main(words.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "secret" not in err


@pytest.mark.parametrize(
    ("error", "status", "text"),
    [
        (ValueError("two\nlines"), 1, "error: two lines"),
        (AssertionError(), 1, "Unexpected AssertionError"),
        (PermissionError(13, "Permission denied", "a"), 1, "a: Permission denied."),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_any_failure_is_one_line(error, status, text, monkeypatch, capsys):
    import mne

    def fail(arguments):
        warnings.warn("on the way", RuntimeWarning, stacklevel=1)
        mne.utils.logger.info("chatter")
        raise error

    monkeypatch.setattr(analyze, "_run", fail)
    handlers = list(mne.utils.logger.handlers)
    assert main(["analyze", "a.edf"]) == status
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert text in err
    assert mne.utils.logger.handlers == handlers


def test_json_is_strict(capsys):
    console.print_json({"a": np.array([1, np.nan]), "b": (np.inf, np.int64(2))})
    assert json.loads(capsys.readouterr().out) == {"a": [1, None], "b": [None, 2]}
