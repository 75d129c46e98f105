"""`turnback capacity shuttles`."""


def shuttles() -> None:
    raise NotImplementedError
