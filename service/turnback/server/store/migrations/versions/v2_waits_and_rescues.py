"""Plans and checkpoints have waits and rescues.

No table changes. A server that knows only format 1 would pass over those fields and restore another day, so
it must be shut out.
"""

revision, down_revision = "2", "1"


def upgrade() -> None:
    pass
