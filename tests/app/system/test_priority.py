import os
import sys
import threading

from unstill.app.system.priority import RESPITE_SECONDS, IdleWorker


def test_work_gives_way_until_it_starves_and_again_after_a_respite():
    clock = [0.0]
    spare = IdleWorker(lambda: clock[0])

    def runs_here(seconds):
        def work():
            clock[0] += seconds
            return threading.current_thread()

        return spare.run(work) is threading.current_thread()

    assert not any(runs_here(seconds) for seconds in [0.02] * 100 + [0.5] + [0.02] * 100 + [0.5, 0.5, 0.5])
    assert runs_here(RESPITE_SECONDS - 1) and runs_here(2)
    assert not runs_here(0.02)
    if sys.platform == "linux":
        assert spare.run(lambda: os.sched_getscheduler(0)) == os.SCHED_IDLE != os.sched_getscheduler(0)
