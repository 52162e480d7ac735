import threading
import time
from concurrent.futures import ThreadPoolExecutor

from yts_tuning._runner import cores


def test_timed_runs_on_one_host_never_outnumber_its_cores(monkeypatch, tmp_path):
    monkeypatch.setattr(cores, "_cores", lambda: [0, 1])
    monkeypatch.setattr(cores.tempfile, "tempdir", str(tmp_path))
    inside, counts, pair = set(), [], threading.Barrier(2)

    def run(number):
        with cores.own_core():
            inside.add(number)
            pair.wait(timeout=60)
            time.sleep(0.02)
            counts.append(len(inside))
            inside.remove(number)

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(run, range(6)))
    assert max(counts) == 2
