"""`turnback capacity bottleneck`."""


def bottleneck() -> None:
    raise NotImplementedError
