"""What trains do where the line is not clear: the timetable that a plan makes, and what passengers lose."""
