"""The mixed-integer program, and HiGHS."""
