"""Figures, pages and notebook displays in our style. This loads matplotlib."""

from yts_deap._base.notebook import data_frame, html_block, html_figure, html_table, html_text
from yts_deap._model.term_names import term_header, terms_in_play
from yts_deap._pages.html import render_page
from yts_deap._plots.axes import thousands
from yts_deap._plots.convergence import draw_spread
from yts_deap._plots.figures import COLOURS, encode_figure, figure_uri, new_figure, plain_label
from yts_deap._plots.styles import Style, recipe_styles
from yts_deap._tables.cells.timeline import Timeline
