"""`streamlit run app.py`, changed in two ways so that no test depends on the machine's speed.

Its workers do not yield the processor, since beside a busy core they would get next to none. And while the file named
by the first argument exists, a job keeps running but gets no result after its first, so a test can take its time.
"""

import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

from streamlit.web import cli

from clearner.lab.server import jobs
from clearner.studies.workers import HEARTBEAT, fresh_workers

HOLD = Path(sys.argv[1])


@contextmanager
def steady_workers(size, polite):
    def run(tasks):
        with closing(workers(tasks)) as running:
            for arrived in running:
                yield arrived
                while arrived and len(tasks) > 1 and HOLD.exists():
                    time.sleep(HEARTBEAT)
                    yield {}

    with fresh_workers(size) as workers:
        yield run


jobs.fresh_workers = steady_workers
cli.main(["run", "app.py"])
