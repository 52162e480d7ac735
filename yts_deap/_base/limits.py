"""The largest inputs that are accepted."""

MAX_REQUESTS = 100_000
MAX_TRUCKS = 2_000
MAX_SLOTS = 400_000
MAX_CRANES = 10_000
MAX_CLASSES = 10_000
MAX_CLASS_ENTRIES = 20_000_000
# Telling classes apart takes time and memory for each name, times the slots.
MAX_ACCEPTED_NAMES = 100
# The engine keeps sets of these as the bits of one number.
MAX_TRUCK_KINDS = MAX_TIERS_FETCHED_FROM = 60
MAX_MATRIX_LOCATIONS = 3_000
MAX_FILE_BYTES = 256 * 2**20
MAX_RECIPE_BYTES = 2**20
MAX_NESTING = 32

# With these two, no sum over a schedule can overflow.
MAX_MAGNITUDE = 1e12
MIN_SPEED = 1e-6

# The travel time of a leg that has no road: finite, so that a search can work its way off it.
NO_ROAD = MAX_MAGNITUDE
# Moments nearer than this are the same, so that rounding makes nothing late.
TIME_TOLERANCE = 1e-6
