"""Reading and writing files, and the wording of errors in them."""

from yts_deap._base.csv_output import format_csv, unguard_text
from yts_deap._base.disk import PathLike, check_writable, read_text, write_atomically
from yts_deap._base.documents import naming_source, read_document, strip_header, write_document
from yts_deap._base.errors import Problem, shorten, suggest
from yts_deap._files.instances import change_instance
from yts_deap._tables.schema.options import ReadOptions
