"""Choosing where a run's jobs go."""

from toolkit.engine._executors import Executor, PoolExecutor, usable_cores


def open_executor(workers: int | None = None, scheduler: str | None = None) -> Executor:
    """Choose where calls run: on a Dask scheduler, on so many Dask workers, or on local cores."""
    if scheduler is None and workers is None:
        return PoolExecutor(usable_cores())
    if scheduler is None and workers == 1:
        return Executor()
    from toolkit.engine._cluster import DaskExecutor

    return DaskExecutor(workers, scheduler)
