"""Spreads files over Ray's workers. Only names and report lines pass through Ray."""

import logging
import os
import pickle
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import iccpack

from .report import Line
from .store import Entry
from .work import Work

# Enough to hide the cost of scheduling a task, and little to do again when a worker dies.
TASK_FILES = 512
# A task whose worker dies this often has a cause that trying again will not cure.
ATTEMPTS = 5
# Ray allows its own processes a fixed time to start, which a busy machine can miss.
STARTS = 3


class ClusterError(iccpack.Error):
    """Ray could not be reached, or could not finish a task."""


class Cluster:
    """Ray is started by the first work, so a run with nothing to do needs none."""

    def __init__(self, address: str | None, workers: int | None) -> None:
        self._address = address
        self._workers = workers
        # Ray reads these when it is imported.
        os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
        if address is None:
            # Despite its name, this keeps Ray on loopback on Linux too.
            os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"

    def run(self, work: Work, files: list[Entry]) -> Iterator[list[Line]]:
        """The lines of each task as it ends: once, however often Ray had to start it."""
        import ray

        try:
            if not ray.is_initialized():
                self._connect()
            for block in self._dataset(work, files).iter_batches(batch_size=None):
                yield from map(pickle.loads, block["lines"])
        except (ConnectionError, ray.exceptions.RayError) as error:
            raise ClusterError(f"Ray: {error}") from error

    def _connect(self) -> None:
        import ray

        local: dict[str, Any] = {
            "address": "local",
            "num_cpus": self._workers,
            "include_dashboard": False,
            "object_store_memory": 256 << 20,
        }
        where = local if self._address is None else {"address": self._address}
        for attempts_left in reversed(range(STARTS if self._address is None else 1)):
            try:
                ray.init(**where, log_to_driver=False, logging_level=logging.ERROR)
                break
            except Exception as error:  # Ray raises nothing more specific.
                ray.shutdown()
                if not attempts_left:
                    raise ClusterError(f"cannot start Ray: {error}") from error
        ray.data.DataContext.get_current().enable_progress_bars = False
        logging.getLogger("ray.data").setLevel(logging.ERROR)
        # `max_retries` has no successor, and without it a file that kills workers does so for ever.
        warnings.filterwarnings("ignore", message="`ray_remote_args` is deprecated")

    def _dataset(self, work: Work, files: list[Entry]) -> Any:
        import pyarrow
        import ray

        workers = self._workers or int(ray.cluster_resources().get("CPU", 1))
        size = max(1, min(TASK_FILES, len(files) // (4 * workers)))
        # Pickled, since Arrow's strings cannot hold every file name.
        tasks = [pickle.dumps(files[at : at + size]) for at in range(0, len(files), size)]
        blocks = [pyarrow.table({"files": [task]}) for task in tasks]
        return ray.data.from_arrow(blocks).map(
            partial(_task, work),
            compute=ray.data.TaskPoolStrategy(self._workers),
            max_retries=ATTEMPTS - 1,
        )


def _task(work: Work, row: dict[str, Any]) -> dict[str, Any]:
    return {"lines": pickle.dumps(work.do_all(pickle.loads(row["files"])))}
