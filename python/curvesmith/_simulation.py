"""Monte Carlo runs, whole or split by path."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

import pandas as pd

from ._errors import CurvesmithError
from ._frames import deals
from ._results import Exposure


@dataclass(frozen=True)
class Part:
    """The sums over some of a run's paths. It can be pickled, and means something only to the release that made it."""

    paths: range
    _sums: str = field(repr=False)


@dataclass(frozen=True)
class Simulation:
    """A range of paths of one desk, from `Desk.simulation`. A path depends only on the seed and on its own number."""

    paths: range
    seed: int
    algorithm: str
    horizon: str | None
    steps: int | None
    _call: Callable[[object], Any] = field(repr=False)

    def _request(self, parts: Iterable[Part] | None = None) -> dict[str, object]:
        if self.paths.step != 1 or self.paths.start < 0:
            raise CurvesmithError(f"{self.paths} is not a run of paths; give a count, or a range from 0 or more by 1")
        return {
            "first": self.paths.start,
            "count": len(self.paths),
            "seed": self.seed,
            "algorithm": self.algorithm,
            "horizon": self.horizon,
            "steps": self.steps,
            "parts": None if parts is None else [part._sums for part in parts],
        }

    def prices(self, parts: Iterable[Part] | None = None) -> pd.DataFrame:
        """Each deal's price per unit, with its standard error. Given `parts`, it merges them and simulates nothing."""
        rows = self._call({"simulate": self._request(parts)})
        return deals(rows, "price std_error two_moment_price exact_price")

    def exposure(
        self, parts: Iterable[Part] | None = None, *, spread: float | None = None, recovery: float | None = None
    ) -> Exposure:
        """The exposure, with a CVA if there is a credit spread here or in the workspace. `parts` are as for `prices`."""
        return Exposure._of(self._call({"exposure": [self._request(parts), {"spread": spread, "recovery": recovery}]}))

    def scenarios(self) -> pd.DataFrame:
        """A row for each path and date, and a column for each contract and currency of the book's assets."""
        text = io.StringIO(self._call({"scenarios": self._request()}))
        # Before version 3, pandas' own reading of numbers could miss the last bit.
        table = pd.read_csv(text, dtype=str)
        index = pd.MultiIndex.from_arrays([table.pop("path").astype(int), pd.to_datetime(table.pop("date"))])
        return table.astype(float).set_axis(index)

    def split(self, count: int) -> list[Self]:
        """So many shorter runs that together have these paths, or fewer if there are too few paths."""
        if count < 1:
            raise CurvesmithError(f"a run cannot be split into {count}; ask for one part or more")
        ends = [len(self.paths) * part // count for part in range(count + 1)]
        ranges = [self.paths[start:stop] for start, stop in pairwise(ends)]
        return [replace(self, paths=paths) for paths in ranges if paths]

    def prices_part(self) -> Part:
        """These paths' share of a longer run's `prices`."""
        return Part(self.paths, self._call({"prices_part": self._request()}))

    def exposure_part(self) -> Part:
        """These paths' share of a longer run's `exposure`."""
        return Part(self.paths, self._call({"exposure_part": self._request()}))
