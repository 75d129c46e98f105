"""Writes docs/reference from the commands, the .proto files, the tables' layouts and the server's metrics.

What the source cannot say by itself, such as what a verb or a further column means, is in `notes/`. A name
with no meaning is an error, so nothing can be added to Turnback and left out of the reference.
"""
