"""Finished batches on disk, so that an interrupted back-test resumes."""

import datetime as dt
import hashlib
import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from caes_core.prices.hourly import DAY_AHEAD
from caes_core.studies.backtest.simulator import Day, DayBatch
from caes_core.support.paths import data_folder
from caes_core.support.version import VERSION

FORMAT = b"caes back-test batch 2"
MAX_BYTES = 50_000_000  # about 300 years of one strategy
_DAYS = TypeAdapter(tuple[Day, ...])


class Checkpoints:
    """A file for each batch, named by a digest of all that it depends on. Trouble with the disk never stops a run."""

    def __init__(self) -> None:
        self.folder = data_folder() / "backtests"
        self.trouble = ""

    def load(self, batch: DayBatch) -> tuple[Day, ...] | None:
        """The batch's days, unless its file is absent or damaged."""
        path = self._path(batch)
        with suppress(OSError, ValueError):
            seal, _, body = path.read_bytes().partition(b"\n")
            if seal == _seal(path, body):
                with suppress(OSError):
                    os.utime(path)  # the files unused for longest go first
                return _DAYS.validate_json(body)
        return None

    def save(self, batch: DayBatch, days: tuple[Day, ...]) -> None:
        """Write the whole file under another name, then rename it."""
        path, body = self._path(batch), _DAYS.dump_json(days)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=self.folder, suffix=".part", delete=False) as file:
                file.write(_seal(path, body) + b"\n" + body)
            Path(file.name).replace(path)
        except OSError as error:
            self.trouble = (
                f"Finished parts could not be kept in {self.folder} ({error.strerror}), so an interrupted run would "
                "start again. Set CAES_DATA_DIR to a folder that can be written."
            )

    def trim(self) -> None:
        """Delete the files unused for longest, down to MAX_BYTES."""
        with suppress(OSError):  # another run may be trimming too
            files = [(path.stat(), path) for path in self.folder.iterdir() if path.suffix in (".days", ".part")]
            total = 0
            for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
                total += status.st_size
                if total > MAX_BYTES:
                    path.unlink(missing_ok=True)

    def _path(self, batch: DayBatch) -> Path:
        histories = [batch.actual, batch.known, *filter(None, [batch.known.in_market(DAY_AHEAD)])]
        days = [list(map(dt.date.toordinal, dates)) for dates in (batch.dates, *(each.dates for each in histories))]
        who = (batch.strategy.name, batch.market, batch.is_position, batch.known.market, batch.engine, batch.risk)
        settings = (who, batch.plant.model_dump_json(), batch.rules, batch.start, batch.days_after, days)
        partial = (batch.known.pre_dispatch, batch.known.so_far)
        digest = hashlib.sha256(_product() + repr((settings, *map(list, partial))).encode())
        arrays = [array for each in histories for array in (each.matrix, each.gas)]
        for prices in (*arrays, *(array for each in partial for array in each.values()), *batch.forecasts):
            digest.update(prices.encode() if isinstance(prices, str) else np.ascontiguousarray(prices).tobytes())
        return self.folder / f"{digest.hexdigest()}.days"


def _seal(path: Path, body: bytes) -> bytes:
    return FORMAT + b" " + hashlib.sha256(path.name.encode() + body).hexdigest().encode()


@cache
def _product() -> bytes:
    """The version and the source, which in a checkout can change while the version does not."""
    digest = hashlib.sha256(VERSION.encode())
    for path in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()
