"""The terms of the objective as functions of a timetable: ours, and those that users write."""
