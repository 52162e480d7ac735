"""How a command ends when it has not succeeded."""

EXIT_REJECTED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130
