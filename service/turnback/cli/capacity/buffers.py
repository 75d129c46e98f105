"""`turnback capacity buffers`."""


def buffers() -> None:
    raise NotImplementedError
