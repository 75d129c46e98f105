"""Why the server cannot do what it was asked, apart from plain bad input."""

from turnback.railway import InputError


class UnknownScenario(InputError):
    pass


class ScenarioExists(InputError):
    pass


class RevisionNotKept(InputError):
    pass


class Overtaken(Exception):
    """The scenario has moved on since the caller last looked."""


class Unauthenticated(Exception):
    """The caller has not shown who they are."""


class Forbidden(Exception):
    """The caller's role does not allow it."""


class TooBusy(Exception):
    """A stated limit is reached."""


class Unavailable(Exception):
    """Nothing is wrong with the request, and it is safe to send it again."""


class StoreError(Unavailable):
    pass
