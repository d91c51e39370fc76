import os
from pathlib import Path

# Set before NumPy, matplotlib and Qt load.
os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import hypothesis
import mne
import numpy as np
import pytest

hypothesis.settings.register_profile(
    "quick", max_examples=25, deadline=None, derandomize=True, database=None
)
hypothesis.settings.load_profile("quick")
mne.set_log_level("WARNING")


# The tests' figures and the tutorials are of these; .ci/run fetches no others.
EXOSKELETON_SUBJECTS = (1, 3, 5, 10, 11, 12)


def _forbid_skip(report, fixtures=()):
    """In CI, a test that did not run must not look like one that passed."""
    rule = os.environ.get("MNE_SSVEP_LPRP_NO_SKIPS")
    is_excused = rule == "except-exports" and "exports_dir" in fixtures
    if report.skipped and rule and not is_excused:
        report.outcome = "failed"
        report.longrepr = f"MNE_SSVEP_LPRP_NO_SKIPS is set: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _forbid_skip((yield), item.fixturenames)


def _data_set(name):
    root = os.environ.get("MNE_SSVEP_LPRP_DATA")
    if not root or not Path(root, name).is_dir():
        pytest.skip(f"set MNE_SSVEP_LPRP_DATA to a folder that holds {name}/")
    return Path(root, name).absolute()


@pytest.fixture(scope="session")
def exoskeleton_dir():
    """The cache of ``datasets.fetch_exoskeleton``. No test may download to fill it."""
    folder = _data_set("exoskeleton")
    for subject in EXOSKELETON_SUBJECTS:
        if not (folder / f"subject{subject:02}").is_dir():
            pytest.skip(f"run datasets.fetch_exoskeleton({subject})")
    return folder


@pytest.fixture(scope="session")
def perg_dir():
    """The cache of ``datasets.fetch_perg_ioba``."""
    return _data_set("perg-ioba")


@pytest.fixture(scope="session")
def exports_dir():
    """Files as devices save them, which are not distributed."""
    return _data_set("exports")


@pytest.fixture(scope="session")
def exoskeleton_recordings(exoskeleton_dir):
    """The (subject, recording) pairs to measure on, whatever else the cache holds."""
    from mne_ssvep_lprp.datasets import list_exoskeleton

    return [pair for pair in list_exoskeleton() if pair[0] in EXOSKELETON_SUBJECTS]


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def make_raw():
    """A factory of seeded recordings: harmonics in red noise, sizes in µV."""

    def make(
        freq=10.0,
        *,
        amplitudes=(3.0, 1.5),
        noise=15.0,
        alpha=0.0,
        duration=60.0,
        sfreq=512.0,
        ch_names=("O1", "O2"),
        seed=0,
    ):
        rng = np.random.default_rng(seed)
        times = np.arange(round(duration * sfreq)) / sfreq
        freqs = np.fft.rfftfreq(times.size, 1 / sfreq)

        def shaped_noise(gain):
            white = rng.standard_normal((len(ch_names), times.size))
            shaped = np.fft.irfft(np.fft.rfft(white) * gain, times.size)
            return shaped / shaped.std(axis=1, keepdims=True)

        data = noise * shaped_noise(1 / np.hypot(freqs, 2.0))
        data += alpha * shaped_noise(1 / np.hypot(freqs - 10.2, 0.4) ** 2)
        for order, amplitude in enumerate(amplitudes, start=1):
            data += amplitude * np.cos(
                2 * np.pi * order * freq * times - 0.7 * order**2
            )
        return mne.io.RawArray(
            data * 1e-6, mne.create_info(list(ch_names), sfreq, "eeg")
        )

    return make


@pytest.fixture(scope="session")
def make_lines(make_raw):
    """A factory of noise plus cosines, given as {Hz: µV}; µV may depend on time."""

    def make(lines, *, noise=4.0, sfreq=256.0, duration=30, **options):
        raw = make_raw(
            amplitudes=(), noise=noise, sfreq=sfreq, duration=duration, **options
        )
        t = raw.times
        waves = sum(
            np.real((size(t) if callable(size) else size) * np.exp(2j * np.pi * f * t))
            for f, size in lines.items()
        )
        return mne.io.RawArray(raw.get_data() + waves * 1e-6, raw.info)

    return make


@pytest.fixture(scope="session")
def make_trials():
    """A factory of Epochs at 128 Hz: cosines, {Hz: complex µV}, in red noise.

    ``free`` starts each trial at a random time of the light's clock.
    """
    from scipy.signal import lfilter

    def make(lines, *, n=20, seconds=2, noise=4.0, tmin=0, free=False, seed=0, **more):
        rng, names = np.random.default_rng(seed), list(more.pop("names", ["O1", "O2"]))
        times = np.arange(round(tmin * 128), round(seconds * 128)) / 128
        white = rng.standard_normal((n, len(names), len(times) + 50))
        data = noise * lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], white)[..., 50:]
        clock = times + (rng.uniform(0, 10, (n, 1, 1)) if free else 0)
        for freq, size in lines.items():
            data += np.real(size * np.exp(2j * np.pi * freq * clock)) * (times >= 0)
        info = mne.create_info(names, 128.0, more.pop("kind", "eeg"))
        return mne.EpochsArray(data * more.pop("scale", 1e-6), info, tmin=tmin, **more)

    return make


@pytest.fixture(scope="session")
def codes():
    """The codes of a result's cautions."""
    return lambda result: {caution.code for caution in result.cautions}


@pytest.fixture(scope="session")
def exoskeleton_trials(exoskeleton_recordings):
    """Every whole trial: arrays of subject, frequency (0 at rest) and signal."""
    from mne_ssvep_lprp import datasets

    rows = []
    for subject, recording in exoskeleton_recordings:
        raw = datasets.load_exoskeleton(subject, recording)
        signals = raw.get_data(), raw.copy().filter(3, 45).get_data()
        for mark in raw.annotations:
            start = round((mark["onset"] - raw.first_time) * 256)
            freq = 0 if mark["description"] == "rest" else mark["description"][7:9]
            if start + 1280 <= raw.n_times:
                parts = [signal[:, start : start + 1280] for signal in signals]
                rows.append((subject, int(freq), *parts))
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(["subject", "freq", "raw", "filtered"], columns, strict=True))


@pytest.fixture
def smtp_server():
    """A factory of mail servers on loopback: a port, and the mails that came in."""
    import email.policy
    import socket

    from aiosmtpd.controller import Controller

    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            mail = email.message_from_bytes(
                envelope.content, policy=email.policy.default
            )
            self.append((envelope.rcpt_tos, mail))
            return "250 OK"

    servers = []

    def start(**options):
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        servers.append(Controller(Inbox(), "127.0.0.1", port, **options))
        servers[-1].start()
        return port, servers[-1].handler

    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def faulty_files(make_raw, tmp_path):
    """Two EDF files at 10 Hz, whose headers count a record too many and too few."""
    from mne_ssvep_lprp.io import write_edf

    paths = [tmp_path / "short.edf", tmp_path / "long.edf"]
    for path, error in zip(paths, (1, -1), strict=True):
        write_edf(make_raw(noise=2, duration=12, sfreq=128, seed=error + 1), path)
        data = bytearray(path.read_bytes())
        data[236:244] = b"%-8d" % (int(data[236:244]) + error)
        path.write_bytes(data)
    return paths
