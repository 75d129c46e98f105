"""What trains do where the line is not clear: the timetable that a plan makes, and what passengers lose.

A situation's own timetable has every train cut that meets a blockage. This package makes the timetable that
results from a plan's waits and rescues. `as_run` gives it as a situation in which only the units are left to
plan.

A plan states when each wait for the line ends, and the checker works that out again. So the choices stay
finite, and a bound can cover them.
"""
