"""A tuning study in words and tables, with the result on the test instances first."""

from __future__ import annotations

from collections import Counter

from yts_tuning._reports import comparison as shared
from yts_tuning._reports.comparison_plots import gap_plot
from yts_tuning._reports.fairness import conditions
from yts_tuning._reports.fronts import scale_table
from yts_tuning._reports.report import Report, outcome_html
from yts_tuning._reports.study_plots import study_plots
from yts_tuning._reports.tables import Best, ReportTable, counted, number, percent
from yts_tuning._study.result import TuningData


def tuning_report(tuning: TuningData) -> Report:
    test, origin = tuning.test, "the untuned recipes' training runs, and stay fixed in the study"
    scales = [scale_table("training-scales", origin, test.terms, tuning.scales)] * bool(test.terms)
    return Report(
        f"Tuning of {tuning.space.recipe.name}",
        tuning_findings(tuning),
        {
            "On the test instances": [
                shared.pairs_table(tuning.contrasts),
                shared.summary_table(test),
                gap_plot(test),
            ],
            **shared.term_section(test, tuning.contrasts, "all test runs"),
            **shared.anytime_sections(test, tuning.contrasts),
            "The tuned recipe": [parameter_table(tuning), _finalist_table(tuning), *scales],
            **{heading: [plot] for heading, plot in study_plots(tuning).items()},
            "Each test instance": [shared.instance_table(test)],
            "Method of the test": shared.method(test),
        },
    )


def tuning_html(tuning: TuningData) -> str:
    tables = [shared.pairs_table(tuning.contrasts), parameter_table(tuning)]
    plots = [plot for name, plot in study_plots(tuning).items() if name in ("History", "Slices")]
    return outcome_html(tuning_findings(tuning), [*tables, *plots])


def tuning_findings(tuning: TuningData) -> list[str]:
    untuned, *others = tuning.contrasts
    findings = [shared.verdict(untuned, " on unseen instances"), *map(shared.verdict, others)]
    if tuning.best.fingerprint == tuning.space.recipe.fingerprint:
        findings.insert(0, "No trial beat the starting recipe on fresh seeds, so it is kept.")
    elif untuned.winner is None:
        findings.insert(0, "The gain from tuning is not significant.")
    states = Counter(trial.state.name for trial in tuning.trials)
    failed = f", and {states['FAIL']} failed" if states["FAIL"] else ""
    return [
        *findings,
        *conditions(tuning.test, len(tuning.contrasts)),
        *_caveats(tuning),
        f"Of {counted(len(tuning.trials), 'trial')} on "
        f"{counted(tuning.training_instances, 'training instance')}, {states['PRUNED']} were "
        f"pruned, which saved {percent(tuning.runs_saved)} of their runs{failed}.",
        *(f"The {kind} was {name}." for kind, name in tuning.method.items()),
    ]


def _caveats(tuning: TuningData) -> list[str]:
    if tuning.best.budget.to_dict().keys() != {"generations"} or tuning.best.algorithm:
        return []
    names = tuning.contrasts[0].first, tuning.contrasts[0].second
    tuned, untuned = (tuning.test._column(name, "seconds").mean() for name in names)
    return [
        "Caution: a budget of generations lets tuning buy quality with time, as by a larger "
        f"population. A run took {tuned:.2g} s tuned and {untuned:.2g} s untuned; to charge for "
        "that, tune with a time limit."
    ]


def parameter_table(tuning: TuningData) -> ReportTable:
    first, chosen = tuning.space.starting_point(), tuning.finalists[0].trial.params
    rows = [
        [name, searched, *(_setting(point.get(name, "")) for point in (first, chosen))]
        for name, searched in tuning.space.describe().items()
    ]
    caption = "The search space. A blank is a parameter that is fixed, or that is not in use."
    headers = ("Parameter", "Searched", "First trial", "Tuned")
    return ReportTable("parameters", caption, headers, rows, text_columns=2)


def _setting(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _finalist_table(tuning: TuningData) -> ReportTable:
    rows = [
        [
            str(trial.number),
            number(100 * (trial.value or 0.0)),
            (str if place else Best)(number(100 * score)),
        ]
        for place, (trial, score) in enumerate(tuning.finalists)
    ]
    caption = (
        "The best trials and the first, run again on the training instances with fresh seeds, "
        "which decide the winner. A score of −10 is 10% better than the starting recipe."
    )
    return ReportTable("finalists", caption, ("Trial", "Training score", "Fresh-seed score"), rows)
