"""`pytest --quick` runs the last case of each test, and skips one as soon as it starts a process.

No test is marked, so a new one finds its tier by itself.
"""

import sys

import pytest

# Python does not announce the processes that loky starts.
STARTERS = (
    "yts_deap._base.processes.Worker.__init__",
    "yts_tuning._runner.pools.LocalPool.submit",
)


def leave_out(*_):
    pytest.skip("starts a process, so only `make test` runs it")


class QuickTier:
    is_testing = False

    def __init__(self):
        sys.addaudithook(self.watch)

    def watch(self, event, _):
        if self.is_testing and event in ("subprocess.Popen", "os.fork"):
            leave_out()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(self, "is_testing", True)
            for starter in STARTERS:
                patch.setattr(starter, leave_out)
            return (yield)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, config, items):
        last_cases = {(item.path, item.originalname): item for item in items}.values()
        # Playwright would not survive being stopped as it starts.
        kept = {item for item in last_cases if "browser" not in item.fixturenames}
        config.hook.pytest_deselected(items=[item for item in items if item not in kept])
        items[:] = [item for item in items if item in kept]
