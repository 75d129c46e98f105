"""What can stop a whole study. A case that fails does not."""


class ClusterError(Exception):
    """The cluster cannot be had, or was lost."""
