"""Pictures of schedules and searches.

Each `plot_` function draws on the matplotlib axis `ax`, or on a new pyplot figure, and returns
the axis.
"""

from yts_deap._pages.report import show_report, write_report
from yts_deap._plots.convergence import plot_convergence
from yts_deap._plots.fleet import plot_fleet
from yts_deap._plots.front import plot_front
from yts_deap._plots.gantt import plot_gantt
from yts_deap._plots.stacks import plot_stacks
from yts_deap._plots.yard import plot_yard
from yts_deap._search.sweep import solve_front

__all__ = [
    "plot_convergence",
    "plot_fleet",
    "plot_front",
    "plot_gantt",
    "plot_stacks",
    "plot_yard",
    "show_report",
    "solve_front",
    "write_report",
]
