"""Segments drawn by a Dask cluster, whose workers share no disk with this machine."""

import hashlib
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, KilledWorker, wait

from unstill.app.sessions.segments.bundle import AssetBundle
from unstill.app.sessions.segments.dask_worker import SegmentPlugin, draw_remotely
from unstill.app.sessions.segments.queue import SegmentQueue
from unstill.app.sessions.segments.segment import write_manifest
from unstill.app.show.show import Show
from unstill.app.system.files import check_unchanged, writing
from unstill.app.system.log import log
from unstill.models.errors import UnstillError

_CONNECT_SECONDS, _POLL_SECONDS = 5, 0.2
# For each worker: one segment to draw, and one to go on with while that is fetched.
_AHEAD = 2


def draw_on_cluster(job: SegmentQueue, show: Show, address: str) -> None:
    bundle = AssetBundle.of(write_manifest(show, job.store.model_path), show.findings.kinds if job.spec.driven else ())
    check_unchanged(show.findings.stamps)
    # The same again after a kill, so that it replaces what the killed run left on the workers.
    name = f"unstill-{hashlib.sha256(os.fsencode(job.store.folder.absolute())).hexdigest()[:16]}"
    with _connected(address) as client:
        try:
            client.register_plugin(SegmentPlugin(job.spec, bundle), name=name)
            _gather(job, client, name)
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.unregister_worker_plugin(name)


def _gather(job: SegmentQueue, client: Any, name: str) -> None:
    """Dask gives a lost worker's segments to another."""
    flying: dict[Any, range] = {}
    had_workers = True
    while (job.waiting or flying) and not job.stopping:
        workers = len(client.nthreads())
        if had_workers and not workers:
            job.reporter.note("The cluster has no workers; waiting for one")
        had_workers = bool(workers)
        while len(flying) < _AHEAD * max(1, workers) and (segment := job.take()):
            flying[client.submit(draw_remotely, name, segment, pure=False, priority=-segment.start)] = segment
        with suppress(TimeoutError):
            wait(list(flying), _POLL_SECONDS, "FIRST_COMPLETED")
        for future in [future for future in flying if future.done()]:
            segment, data = flying.pop(future), future.result()
            future.release()
            with writing(job.store.path(segment)) as file:
                file.write(data)
            job.advance(len(segment))


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """Whatever goes wrong out there is one line here."""
    warnings.filterwarnings("ignore", module="distributed")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        remedy = "give the address that `dask scheduler` prints, such as tcp://HOST:8786"
        raise UnstillError(f"--cluster {address}: no Dask scheduler answers there; {remedy}") from error
    try:
        yield client
    except UnstillError as error:
        raise UnstillError(f"--cluster {address}: {error}") from error
    except KilledWorker as error:
        cause = "several workers in turn ended on one segment; see their logs for why"
        raise UnstillError(f"--cluster {address}: {cause}") from error
    except ImportError as error:
        cause = f"a worker lacks a package ({error}); install the same Unstill on each"
        raise UnstillError(f"--cluster {address}: {cause}") from error
    except Exception as error:
        log.debug("The cluster failed", exc_info=error)
        cause = f"the cluster failed ({type(error).__name__}); see its logs, and give the same command again"
        raise UnstillError(f"--cluster {address}: {cause}") from error
    finally:
        with suppress(Exception):
            client.close(timeout=2)
