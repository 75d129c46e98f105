"""Several servers on one PostgreSQL. They never talk to each other, only to the database.

A scenario's row names its owner: the server that loaded it, or the first to find that its owner's lease has
ended. A successor ends the former owner's sessions, puts a new token in the row, restores the day and
resumes its solves. Every write locks the row and checks the token, and every call asks the database who the
owner is, so a former owner can neither write nor answer from memory.
"""
