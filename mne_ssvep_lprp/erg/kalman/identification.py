"""A state-space model whose response to the flash is a given waveform."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, signal

from ..noise import white_level

_MAX_ORDER = 32  # each order is one more state of the Kalman filter
_MAX_MISFIT = 0.01  # of the waveform's root mean square: no higher order is tried
_NOISE_MARGIN = 1.05  # nor if the misfit is this near to the waveform's own noise
_ONSET_ENERGY = 1e-5  # the share before the onset; a silent start would take states
# A real response on a slow drift grows too, but no simple model fits it this well.
_MIN_GROWTH = 1.2  # of the power, from each third of the waveform to the next
_MAX_SIMPLE_ORDER = 4
_MAX_SIMPLE_MISFIT = 0.02  # of the root mean square
_SIMPLE_NOISE_MARGIN = 1.3  # or times the noise
_MAX_STABLE_RADIUS = 0.9999  # a ramp's poles are 1 but for rounding


@dataclass(frozen=True, eq=False)
class ResponseModel:
    """The system x[t + 1] = A x[t], y[t] = C x[t], which starts from x[onset] = B."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    hankel_values: np.ndarray  # the singular value of each state
    onset: int
    misfit: float = 0.0  # root mean square, against the waveform

    def response(self, n_times: int) -> np.ndarray:
        """Return the first samples of the output."""
        output, state = np.zeros(n_times), self.B
        for index in range(self.onset, n_times):
            output[index], state = self.C @ state, self.A @ state
        return output

    @property
    def radius(self) -> float:
        """The magnitude of the largest pole."""
        return float(np.abs(linalg.eigvals(self.A)).max())


def identify(waveform: np.ndarray, order: int | None, name: str) -> ResponseModel:
    """Realise a waveform by the SVD of its Hankel matrix (Kung's subspace method).

    Without ``order``, take the lowest that leaves only the waveform's own noise.
    """
    n_times = len(waveform)
    energy = np.cumsum(waveform**2)
    onset = max(0, int(np.argmax(energy > _ONSET_ENERGY * energy[-1])) - 1)
    onset = min(onset, n_times - 8)
    highest = min(_MAX_ORDER, (n_times - onset) // 2 - 1)
    if order is not None and order > highest:
        raise ValueError(f"{name} allows an order of at most {highest}, not {order}.")
    orders = range(1, highest + 1) if order is None else [order]

    def error(model: ResponseModel) -> float:
        if model.radius > np.exp(300 / n_times):  # The response would overflow.
            return np.inf
        return float(np.std(model.response(n_times) - waveform, mean=0.0))

    size = np.sqrt(energy[-1] / n_times)
    as_seen = _Hankel(waveform[onset:], onset, highest)
    noise = white_level(waveform)
    first, middle, last = (np.mean(part**2) for part in np.array_split(waveform, 3))
    grows = last > _MIN_GROWTH * middle and middle > _MIN_GROWTH * first
    exact = max(_MAX_SIMPLE_MISFIT * size, _SIMPLE_NOISE_MARGIN * noise)
    for simple in as_seen.models(range(1, _MAX_SIMPLE_ORDER + 1)):
        if grows and simple.radius > _MAX_STABLE_RADIUS and error(simple) < exact:
            raise ValueError(
                f"{name} yields an unstable model (a pole of magnitude "
                f"{simple.radius:.4f}): it grows to its end instead of dying away. "
                "Remove its drift, or use one that holds the whole response."
            )

    # A waveform that is cut off may have unstable poles by chance. Faded out and
    # followed by zeros it cannot, as the realisation is then a balanced truncation.
    faded = _Hankel(_fade_out(waveform[onset:]), onset, highest)
    enough = max(_MAX_MISFIT * size, _NOISE_MARGIN * noise)
    fits = []
    for pair in zip(as_seen.models(orders), faded.models(orders), strict=True):
        fits += [(error(model), model) for model in pair if model.radius < 1 + 1e-9]
        if fits and min(misfit for misfit, _ in fits) <= enough:
            break
    if not fits:
        raise ValueError(f"{name} yields an unstable model. Try another order.")
    misfit, best = min(fits, key=lambda fit: fit[0])
    return replace(best, misfit=misfit)


class _Hankel:
    """The leading singular vectors of a series' Hankel matrix, never built."""

    def __init__(self, series: np.ndarray, onset: int, rank: int) -> None:
        size = len(series) // 2

        def multiply(columns: np.ndarray, shift: int = 0) -> np.ndarray:
            part = series[shift : shift + 2 * size - 1, None]
            return signal.fftconvolve(part, columns[::-1], "valid", axes=0)

        # Subspace iteration; the matrix is symmetric.
        basis = np.random.default_rng(0).standard_normal((size, min(size, 2 * rank)))
        for _ in range(4):
            basis = linalg.qr(multiply(basis), mode="economic")[0]
        left, values, right = linalg.svd(basis.T @ multiply(basis))
        left, right = basis @ left, basis @ right.T
        rank = int(np.sum(values > 1e-9 * values[0]))
        self.values, self.onset = values[:rank], onset
        root = np.sqrt(self.values)
        left, right = left[:, :rank], right[:, :rank]
        self.A = left.T @ multiply(right, 1) / np.outer(root, root)
        self.B, self.C = right[0] * root, left[0] * root

    def models(self, orders: range | list[int]) -> Iterator[ResponseModel]:
        for n in orders:
            A, B, C = self.A[:n, :n], self.B[:n], self.C[:n]
            yield ResponseModel(A, B, C, self.values[:n], self.onset)


def _fade_out(series: np.ndarray) -> np.ndarray:
    """Continue a series smoothly to zero, and pad it to twice that length."""
    extra = max(4, len(series) // 4)
    longer = np.pad(series, (0, extra), "reflect", reflect_type="odd")
    longer[-extra:] *= np.cos(np.linspace(0, np.pi / 2, extra)) ** 2
    return np.pad(longer, (0, len(longer)))
