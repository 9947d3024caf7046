import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
from helpers import ROOT

from clearner import KangSchafer
from clearner.lab.server import runner, state
from clearner.studies.plan import Plan
from clearner.studies.several_plans import Batch


def test_a_store_forgets_what_was_used_least_recently():
    store = state.Store(2)
    store.put("old", 1), store.put("idle", 2), store.get("old"), store.put("new", 3)
    assert [store.get(key) for key in ("old", "idle", "new")] == [1, None, 3]


def test_visitors_who_ask_at_once_share_one_computation_but_no_table(monkeypatch):
    runs, finish = [], Batch.finish

    def slowly(batch, *running):
        runs.append(batch)
        time.sleep(0.2)
        return finish(batch, *running)

    monkeypatch.setattr(Batch, "finish", slowly)
    with ThreadPoolExecutor(4) as visitors:
        first, *others = visitors.map(runner.instant, [Plan.of(KangSchafer(), 10)] * 4)
    assert len(runs) == 1 and len(state.QUICK.items) == 1
    assert all(other.table.equals(first.table) and other.table is not first.table for other in others)


def test_each_caller_gets_a_table_of_its_own_until_a_reset_forgets_it():
    made = []

    @state.remembered
    def table(rows):
        made.append(rows)
        return pd.DataFrame({"x": range(rows)})

    for spoilt in (table(3), table(3)):  # the one that was made, and one that was remembered
        spoilt["x"] = -1
    assert table(3)["x"].tolist() == [0, 1, 2] and made == [3]
    state.reset()
    assert len(table(3)) == 3 and made == [3, 3]


def test_no_other_module_of_the_app_keeps_state_for_the_process():
    keeps = r"(?m)^@.*cache|^ *global |^\w.*= (\{\}|\[\]|set\(\)|(\w+\.)?(\w*Lock|deque|\w*Store|Weak\w+|\w+Cache)\()"
    files = [ROOT / "app.py", *(ROOT / "pages").glob("*.py"), *(ROOT / "clearner" / "lab").rglob("*.py")]
    assert [file.name for file in files if re.search(keeps, file.read_text("utf-8"))] == ["state.py"]


def test_workers_are_counted_as_a_container_allows():
    """joblib reads a container's quota, and this variable in the same place."""
    code = "from clearner.lab.server.jobs import WORKERS; print(WORKERS)"
    limited = os.environ | {"LOKY_MAX_CPU_COUNT": "1"}
    assert subprocess.check_output([sys.executable, "-c", code], env=limited, text=True).strip() == "1"
