"""The dispatcher's board: its files, and the same page as one file. `turnback.server` serves it."""
