"""`turnback capacity junction`."""


def junction() -> None:
    raise NotImplementedError
