"""The largest inputs that are accepted."""

MAX_REQUESTS = 100_000
MAX_TRUCKS = 2_000
MAX_SLOTS = 400_000
MAX_MATRIX_LOCATIONS = 3_000
MAX_FILE_BYTES = 256 * 2**20
MAX_RECIPE_BYTES = 2**20
MAX_NESTING = 32

# With these two, no sum over a schedule can overflow.
MAX_MAGNITUDE = 1e12
MIN_SPEED = 1e-6
