"""Which turning points of a flash or pattern response are its waves."""

from collections.abc import Mapping

import numpy as np
from scipy import signal

from ..base.cautions import Caution
from .average import RIPPLE, Average

Window = tuple[float, float]
SIGNS = {"a": -1, "b": 1, "N35": -1, "P50": 1, "N95": -1}

_MIN_HEIGHT = 3.5  # noise SDs from the baseline: an excursion that noise rarely makes
_MIN_HEIGHT_BEFORE_B = 2.5  # likewise, where a sure b-wave shows a response
_MIN_SWING = 8.0  # noise SDs from an extreme: a swing that noise rarely makes
_MIN_STEEPNESS = 4.0  # SDs of noise's swings; more than 3.5, as any start may be tried
_MIN_P50_STEEPNESS = 2.0  # likewise; a swing that noise often makes
_MIN_FALL = 2.5  # likewise; less than for a rise, as it only casts doubt
_MAX_OP_PERIOD = 0.015  # s; oscillatory potentials are faster than about 70 Hz
_MAX_ARTIFACT_TIME = 0.006  # s; a flash lasts up to 5 ms, and its artefact as long
_MAX_ARTIFACT_WIDTH = 0.004  # s at half its depth; the briefest a-wave takes longer
_NEAR_FLASH = 0.010  # s of the baseline that show its level at the flash
_MAX_DRIFT = 0.2  # of the a-wave; recording it again changes it about as much
_MIN_FAINT_SHARE = 0.05  # of the b-wave; a shallower trough hardly changes its size
_MINOR = 1 / 3  # of another swing; a smaller one is a ripple on it, not its rival
_TIE = 0.1  # of a wave's size; a turning point so nearly as extreme might be the wave
_MAX_REACH = 2.0  # times the end of the last window; beyond lie the c-wave and blinks

_CURE = "Choose with {windows} or {markers}."


class Peaks:
    """The sample of each wave, or None, and the cautions about that choice.

    ``fixed`` names the waves whose windows the user chose, which no wave may leave.
    """

    def __init__(
        self,
        average: Average,
        windows: Mapping[str, Window],
        markers: Mapping[str, float],
        fixed: set[str],
    ) -> None:
        self.average, self.windows, self.fixed = average, windows, fixed
        self.times, self.values = average.times, average.values
        self.onset = int(np.searchsorted(self.times, 0))
        ripple = RIPPLE * np.ptp(self.values)
        noise = np.hypot(average.noise, average.baseline_noise)
        self.step = self.times[1] - self.times[0]
        self.height_before_b = max(_MIN_HEIGHT_BEFORE_B * noise, ripple)
        self.height = max(_MIN_HEIGHT * noise, ripple)
        self.swing = max(_MIN_SWING * average.noise, ripple)
        self.turn = max(_MIN_HEIGHT * average.noise, ripple)

        self.cautions: dict[str, list[Caution]] = {wave: [] for wave in windows}
        self.marked = {
            w: int(np.abs(self.times - t).argmin()) for w, t in markers.items()
        }
        self.points = self._flash() if "b" in windows else self._pattern()
        for wave in windows:
            if wave in self.marked:
                self.cautions[wave] = []
            else:
                self._look_outside(wave)

    def _flash(self) -> dict[str, int | None]:
        peak = self.marked["b"] if "b" in self.marked else self._b_wave()
        trough = self.marked["a"] if "a" in self.marked else self._a_wave(peak)
        return {"a": trough, "b": peak}

    def _pattern(self) -> dict[str, int | None]:
        def choose(wave: str, *, follows: bool, **limits: int | None) -> int | None:
            points = self._within(self._turns(wave, follows), wave, **limits)
            return self.marked.get(wave, self._extreme(wave, points))

        bounds = {"after": self.marked.get("N35"), "before": self.marked.get("N95")}
        peak = choose("P50", follows=True, **bounds)
        trough = choose("N35", follows=False, before=peak)
        if trough is None:
            peak = choose("P50", follows=False, **bounds)
        late = choose("N95", follows=peak is not None, after=peak)
        # A healthy P50 is a few microvolts, so slow noise only casts doubt on it.
        if peak is not None and not self._is_steep("P50", peak, _MIN_P50_STEEPNESS):
            self._note_slow("P50", peak)
        return {"N35": trough, "P50": peak, "N95": late}

    def _b_wave(self) -> int | None:
        """Return the top of the first hump that is no part of the a-wave."""
        values, clear = self.values, self._turns("b", True)
        turns = self._within(self._all_turns("b"), "b", after=self.marked.get("a"))
        turns = [point for point in turns if not self._is_before_a_wave(point)]
        humps = [p for p in turns if p in clear and self._is_steep("b", p)]
        if not humps:
            turns = [p for p in turns if p in clear or self._rise(p) > self.swing]
            if (largest := self._extreme("b", turns)) is not None:
                self._note_slow("b", largest)
            return None
        rises = {point: self._rise(point) for point in humps}

        def are_apart(first: int, second: int) -> bool:
            is_low = values[first:second] < values[first] - rises[first] / 2
            return is_low.sum() * self.step > _MAX_OP_PERIOD

        peak, *later = [p for p in humps if rises[p] >= _MINOR * max(rises.values())]
        points = [peak, *later]
        for point in later:
            if are_apart(peak, point):
                break
            if values[point] > values[peak]:
                peak = point
        rival = self._extreme("b", [point for point in points if point != peak])
        if rival is None or values[rival] <= values[peak] - _TIE * rises[peak]:
            # A blink can be many times the b-wave before it.
            rival = self._extreme("b", [p for p in humps if are_apart(p, peak)])
        if rival is not None:
            self._note_rival("b", peak, rival)
        elif not self._is_hump(peak):
            self._doubt("b", peak, "may be only noise on the return from the a-wave")
        return peak

    def _is_hump(self, point: int) -> bool:
        """Tell whether a peak is well above the baseline, or clearly falls again."""
        falls = self.values[point] - self.values[point:]
        noise = _MIN_FALL * self.average.swing_noise
        is_high = self.values[point] > _MINOR * -self._floor(point)
        return bool(is_high or np.any(falls > noise[: len(falls)]))

    def _is_before_a_wave(self, point: int) -> bool:
        """Tell a bump before the a-wave, or an oscillatory potential on its descent."""
        if "a" in self.marked:
            return False
        times, values, floor = self.times, self.values, self._floor(point)
        rise = values[point] - floor

        def depth_until(time: float) -> float:
            return -values[point : np.searchsorted(times, time)].min(initial=0)

        depth = depth_until(self.windows["a"][1])
        if -floor > max(self.height, _MINOR * depth):  # A fair trough comes before it.
            return depth_until(times[point] + _MAX_OP_PERIOD / 2) > max(-floor, rise)
        depth = max(depth, _MINOR * depth_until(self.windows["b"][1]))
        return bool(values[point] <= self.height or rise < depth)

    def _a_wave(self, peak: int | None) -> int | None:
        """Return the first trough that is about as deep as any before the b-wave."""
        values, turns = self.values, self._all_turns("a")
        turns = [point for point in turns if not self._is_artifact(point)]
        points = in_window = self._within(turns, "a", before=peak)
        if peak is not None and "a" not in self.fixed:
            # However late, the trough from which the b-wave rises is the a-wave.
            points = [
                p for p in turns if self.times[p] >= self.windows["a"][0] and p < peak
            ]
        points = [point for point in points if -values[point] > self.height]
        if (deepest := self._extreme("a", points)) is None:
            return None if peak is None else self._faint_a_wave(in_window, peak)
        trough = next(p for p in points if values[p] <= (1 - _TIE) * values[deepest])
        if peak is None and values[deepest] > _MINOR * self._floor(self._end("b")):
            return None  # a ripple on the way to a far deeper trough
        if peak is None and not self._is_steep("a", deepest):
            self._note_slow("a", deepest)
            return None
        if trough != deepest:
            self._note_rival("a", trough, deepest)
        self._check_start(trough)
        return trough

    def _faint_a_wave(self, turns: list[int], peak: int) -> int | None:
        """Judge the trough before a sure b-wave, if it is too shallow by itself."""
        trough = self._extreme("a", turns)
        if trough is None:
            return None
        if -self.values[trough] > self.height_before_b:
            self._doubt("a", trough, "barely stands out of the noise")
            return trough
        if -self.values[trough] < _MIN_FAINT_SHARE * self._rise(peak):
            return None
        text = (
            f"The trough at {self._ms(trough)} ({self.values[trough] * 1e6:.3g} µV) is "
            "within the noise, so the b-wave is measured from the baseline."
        )
        cure = "{markers} measures an a-wave untested."
        self.cautions["a"].append(Caution("wave-doubtful", text, cure))
        return None

    def _is_artifact(self, point: int) -> bool:
        """Tell a brief trough while the flash lasts, and say that it is passed over."""
        time, depth = self.times[point], -self.values[point]
        if not self.windows["a"][0] <= time <= _MAX_ARTIFACT_TIME or "a" in self.fixed:
            return False
        is_near = np.abs(self.times - time) < _MAX_ARTIFACT_WIDTH
        width = np.sum(self.values[is_near] < -depth / 2) * self.step
        if depth <= self.swing or width >= _MAX_ARTIFACT_WIDTH:
            return False
        text = f"The trough at {self._ms(point)} is taken for the flash's artefact."
        self.cautions["a"].append(Caution("glitch", text, _CURE))
        return True

    def _check_start(self, trough: int) -> None:
        """Say if the trace does not start level, and fall, as it does to an a-wave."""
        times, values, depth = self.times, self.values, -self.values[trough]
        near = values[(times >= -_NEAR_FLASH) & (times < 0)]
        level = near.mean() if len(near) else 0.0
        bump = values[(times > _MAX_ARTIFACT_TIME) & (times <= times[trough])]
        if abs(level) > max(_MAX_DRIFT * depth, self.turn):
            size = f"{(depth + level) * 1e6:.3g} µV from the level at the flash"
            self._doubt("a", trough, f"its baseline drifts: it is {size}", "")
        elif bump.max(initial=0) > max(_MINOR * depth, self.swing):
            why = "follows a peak, as a b-wave would if the electrodes were swapped"
            self._doubt("a", trough, why, "")

    def _all_turns(self, wave: str) -> list[int]:
        """Return the turning points of a wave's sign, whatever their level."""
        points = signal.find_peaks(SIGNS[wave] * self.values, prominence=self.turn)[0]
        return points[points > self.onset].tolist()

    def _turns(self, wave: str, follows: bool) -> list[int]:
        """Return those that fast noise does not explain.

        If it ``follows`` another wave, a very clear turn need not pass the baseline.
        """
        values, points = SIGNS[wave] * self.values, np.array(self._all_turns(wave), int)
        is_clear = values[points] > self.height
        if follows:
            is_clear |= signal.peak_prominences(values, points)[0] > self.swing
        return points[is_clear].tolist()

    def _within(
        self,
        points: list[int],
        wave: str,
        after: int | None = None,
        before: int | None = None,
    ) -> list[int]:
        start, stop = self.windows[wave]
        first, last = after or 0, len(self.times) if before is None else before
        return [
            p for p in points if first < p < last and start <= self.times[p] <= stop
        ]

    def _extreme(self, wave: str, points: list[int]) -> int | None:
        return max(points, key=lambda p: SIGNS[wave] * self.values[p], default=None)

    def _end(self, wave: str) -> int:
        return int(np.searchsorted(self.times, self.windows[wave][1]))

    def _floor(self, point: int) -> float:
        return float(self.values[self.onset : point].min())

    def _rise(self, point: int) -> float:
        return self.values[point] - self._floor(point)

    def _is_steep(self, wave: str, point: int, least: float = _MIN_STEEPNESS) -> bool:
        """Tell whether the trace gets to this point faster than its noise could."""
        swings = SIGNS[wave] * (self.values[point] - self.values[self.onset : point])
        noise = self.average.swing_noise[point - self.onset : 0 : -1]
        return bool(np.any(swings > least * noise))

    def _look_outside(self, wave: str) -> None:
        """Say if the wave, or a clearly larger one of its sign, is past its window."""
        (start, stop), point = self.windows[wave], self.points[wave]
        window = f"the window of {start * 1e3:g} to {stop * 1e3:g} ms"
        if point is not None and self.times[point] > stop:
            text = f"{_name(wave)} at {self._ms(point)} lies beyond {window}."
            self.cautions[wave].append(Caution("wave-outside-window", text))
            return
        # It would have to keep its place among the waves that were found.
        waves, points = list(self.points), list(self.points.values())
        index = waves.index(wave)
        first = max([self.onset, *(p for p in points[:index] if p is not None)])
        reach = _MAX_REACH * max(end for _, end in self.windows.values())
        last = int(np.searchsorted(self.times, reach))
        last = min([last, *(p for p in points[index + 1 :] if p is not None)])
        turns = self._turns(wave, follows=first > self.onset)
        if last == len(self.times) and SIGNS[wave] * self.values[-1] > self.height:
            turns.append(last - 1)  # It may have been cut off.
        turns = [p for p in turns if self.times[p] > _MAX_ARTIFACT_TIME]
        other = self._extreme(wave, [p for p in turns if first < p < last])
        if other is None or not self._is_steep(wave, other):
            return
        is_end = other == len(self.times) - 1
        if start <= self.times[other] <= stop and not is_end:
            return
        if point is not None:
            gain = SIGNS[wave] * (self.values[other] - self.values[point])
            if gain < max(self.turn, _TIE * np.ptp(self.values[first : point + 1])):
                return
            if SIGNS[wave] * self.values[other] < _MINOR * gain:
                return  # The trace only returns to its baseline.
        where = "where it ends" if is_end else f"outside {window}"
        extreme = "highest" if SIGNS[wave] > 0 else "lowest"
        text = (
            f"{_name(wave)} may have been missed: the trace is {extreme} at "
            f"{self._ms(other)} ({self.values[other] * 1e6:.3g} µV), {where}."
        )
        self.cautions[wave].append(Caution("wave-outside-window", text, _CURE))

    def _note_rival(self, wave: str, point: int, rival: int) -> None:
        turn = "peak" if SIGNS[wave] > 0 else "trough"
        self._doubt(wave, point, f"might be the {turn} at {self._ms(rival)}")

    def _doubt(self, wave: str, point: int, why: str, cure: str = _CURE) -> None:
        text = f"{_name(wave)} was taken at {self._ms(point)}, but {why}."
        self.cautions[wave].append(Caution("wave-doubtful", text, cure))

    def _note_slow(self, wave: str, point: int) -> None:
        text = (
            f"{_name(wave)} cannot be told from slow noise, which could make the turn "
            f"at {self._ms(point)} ({self.values[point] * 1e6:.3g} µV)."
        )
        cure = "More sweeps would tell; {markers} measures a wave untested."
        self.cautions[wave].append(Caution("slow-noise", text, cure))

    def _ms(self, point: int) -> str:
        return f"{self.times[point] * 1e3:.1f} ms"


def _name(wave: str) -> str:
    return f"The {wave}-wave" if wave.islower() else wave
