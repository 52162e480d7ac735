"""Store one of each kind of file that users keep, and the programs of the manual and examples.

Run it under a release: `python record_release.py tests/data/versionN CHECKOUT_OF_THE_RELEASE`.
"""

import os
import pickle
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

from deap import tools

import yts_deap as yts
import yts_tuning

BRIEF = {"repeats": 1, "workers": 1, "progress": False}


def command(line):
    subprocess.run([sys.executable, "-m", "yts_deap", *line.split()], check=True)


def store_plans():
    command("generate --terminal stacks --containers 8 --seed 1 --output ship.json")
    command("generate --terminal stacks --containers 8 --seed 2 --output other-ship.json")
    command("generate --containers 8 --seed 1 --output yard.json")
    outputs = "--output {0}.json --output {0}.csv --output {0}.xlsx"
    search = "--seed 7 --generations 3 "
    command("solve ship.json " + search + outputs.format("plan"))
    command(
        "replan ship.json plan.csv --now 200 --out-of-service T2 "
        + search
        + outputs.format("replan")
    )
    command("mapping export/moves.csv --output drafted.toml")
    command(
        "solve export/moves.csv --mapping export/mapping.toml " + search + outputs.format("moves")
    )
    for recipe, instance in [("terminal", "ship"), ("splice", "yard"), ("alns", "yard")]:
        Path(f"{recipe}.toml").write_text(yts.load_recipe(recipe).to_toml(), "utf-8")
        command(
            f"solve {instance}.json --recipe {recipe} {search} --checkpoint {recipe}.checkpoint"
        )


def searches_made_from_terminal(ship):
    plain, changed = yts.make_toolbox(ship), yts.make_toolbox(ship)
    changed.register("select", tools.selTournament, tournsize=2)
    changed.decorate("mutate", scoring_its_result)
    changed.population_size = 3
    Path("based.toml").write_text(
        'format = "yts-recipe"\nversion = 1\nbase = "terminal"\nmate = "cx_time_window"\n'
        'mutate.moves = 30\nimprove = { operator = "in_sequence", first = "ls_exhaustive" }\n',
        "utf-8",
    )
    return {"toolbox": plain, "changed-toolbox": changed, "based": "based.toml"}


def scoring_its_result(mutate):
    def mutate_and_score(individual, instance, **settings):
        (child,) = mutate(individual, instance, **settings)
        yts.evaluate(child, instance)
        return (child,)

    return mutate_and_score


def store_searches(ship):
    for name, algorithm in searches_made_from_terminal(ship).items():
        yts.solve(ship, algorithm, seed=7, generations=3, checkpoint=f"{name}.checkpoint")


def store_studies(ship, other):
    for name, budget in {"counted": {"generations": 2}, "timed": {"time_limit": 0.01}}.items():
        yts_tuning.tune("terminal", [ship], [other], trials=2, output=name, **budget, **BRIEF)
        with closing(sqlite3.connect(f"{name}/study.db")) as database:
            Path(name, "study.sql").write_text("\n".join(database.iterdump()), "utf-8")
        for path in list(Path(name).iterdir()):
            if path.name not in ("study.sql", "runs.db", "runs.csv", "best.toml"):
                shutil.rmtree(path) if path.is_dir() else path.unlink()


def store_pickles(ship, other):
    result = yts.solve(ship, seed=7, generations=3)
    options = {"seed": 7, "generations": 3}
    tuned = {"generations": 1, **BRIEF}
    kept = {
        "instance": ship,
        "result": result,
        "handovers": yts.HandoverIndividual.from_individual(ship, result.best),
        "terms": yts.make_toolbox(
            ship, "simple", multi_objective=["makespan", "travel"]
        ).individual(),
        "performance": yts.measure_performance(result.schedule, ship),
        "replan": yts.replan(ship, result.schedule, now=200, **options),
        "fleet": yts.study_fleet(ship, [2, 3], **options),
        "exact": yts.solve_exact(yts.generate_instance(4, seed=1)),
        "comparison": yts_tuning.compare(["terminal", "gang"], [ship, other], **tuned),
        "ablation": yts_tuning.ablate("terminal", [ship, other], **tuned),
        "tuning": yts_tuning.tune("terminal", [ship], [other], trials=2, **tuned),
        "simulation": yts_tuning.simulate(ship, result.schedule, noise=0.2, **BRIEF),
    }
    Path("pickles").mkdir()
    for name, value in kept.items():
        Path("pickles", f"{name}.pickle").write_bytes(pickle.dumps(value, protocol=4))


def store_programs(checkout, folder):
    """Leave out what an earlier release's folder has already."""
    programs = {f"examples/{p.name}": p.read_text("utf-8") for p in checkout.glob("examples/*.py")}
    for page in [checkout / "README.md", *checkout.glob("docs/*.md")]:
        blocks = re.findall(r"^```python\n.*?^```\n", page.read_text("utf-8"), re.S | re.M)
        programs[f"manual/{page.name}"] = "\n".join(blocks)
    for name, text in programs.items():
        earlier = [file.read_text("utf-8") for file in folder.parent.glob(f"version*/{name}")]
        if text and text not in earlier:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, "utf-8")


if __name__ == "__main__":
    folder, checkout = (Path(path).resolve() for path in sys.argv[1:])
    store_programs(checkout, folder)
    shutil.copytree(checkout / "examples" / "data" / "export", folder / "stored" / "export")
    os.chdir(folder / "stored")
    store_plans()
    ships = [yts.read_instance(f"{name}.json") for name in ("ship", "other-ship")]
    store_searches(ships[0])
    store_studies(*ships)
    store_pickles(*ships)
