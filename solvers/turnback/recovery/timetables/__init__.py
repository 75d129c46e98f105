"""The search among timetables: which trains wait, which turn, and who rescues a stranded unit."""
