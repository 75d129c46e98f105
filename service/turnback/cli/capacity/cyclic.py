"""`turnback capacity cyclic`."""


def cyclic() -> None:
    raise NotImplementedError
