import ast
import graphlib
import sys

from support import PAPER_EXAMPLE, ROOT, run

LAYERS = [ROOT / "yts_deap", ROOT / "operators" / "yts_operators", ROOT / "tuning" / "yts_tuning"]


def imports(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_imports_run_one_way_and_never_in_a_circle():
    graph = {}
    for rank, package in enumerate(LAYERS):
        for file in package.rglob("*.py"):
            tree = ast.parse(file.read_text(encoding="utf-8"))
            used = {name.partition(".")[0] for name in imports(ast.walk(tree))}
            assert not used & {higher.name for higher in LAYERS[rank + 1 :]}, file
            parts = file.relative_to(package.parent).with_suffix("").parts
            graph[".".join(parts).removesuffix(".__init__")] = set(imports(tree.body))
    graphlib.TopologicalSorter(graph).prepare()


def test_solving_imports_no_library_that_it_does_not_need():
    code = f"""
import sys, yts_deap as yts
yts.solve(yts.read_instance({str(PAPER_EXAMPLE)!r}), generations=1)
print(*sys.modules)
"""
    loaded = set(run(sys.executable, "-c", code).stdout.split())
    assert not loaded & {"matplotlib", "optuna", "highspy", "python_calamine", "typer", "loky"}
