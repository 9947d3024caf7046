import time
from concurrent.futures import ThreadPoolExecutor

from clearner import KangSchafer
from clearner.lab.server import caches, runner
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch


def test_a_store_forgets_what_was_used_least_recently():
    store = caches.Store(2)
    store.put("old", 1), store.put("idle", 2), store.get("old"), store.put("new", 3)
    assert [store.get(key) for key in ("old", "idle", "new")] == [1, None, 3]


def test_visitors_who_ask_at_once_share_one_computation_but_no_table(monkeypatch):
    runs, finish = [], Batch.finish

    def slowly(batch, running):
        runs.append(batch)
        time.sleep(0.2)
        return finish(batch, running)

    monkeypatch.setattr(Batch, "finish", slowly)
    caches.QUICK.clear()
    with ThreadPoolExecutor(4) as visitors:
        first, *others = visitors.map(runner.instant, [Plan.of(KangSchafer(), 10)] * 4)
    assert len(runs) == 1 and len(caches.QUICK) == 1
    assert all(other.table.equals(first.table) and other.table is not first.table for other in others)
