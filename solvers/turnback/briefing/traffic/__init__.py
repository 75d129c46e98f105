"""What a plan does where the line is not clear: the trains that wait, and the units that are rescued."""
