"""Where a store is. What the user typed may hold a password, so no message repeats it."""

from dataclasses import dataclass, field

import sqlalchemy as sql
from sqlalchemy.exc import ArgumentError

from turnback.railway import InputError

_POSTGRESQL = ("postgresql", "postgres", "postgresql+psycopg")
_FORMS = "the store must be a file's path, a sqlite:///PATH URL or a postgresql://USER@HOST/DATABASE URL"


@dataclass(frozen=True)
class Location:
    """The `name` is fit to show."""

    url: sql.URL = field(repr=False)
    name: str

    @classmethod
    def parse(cls, text: str) -> "Location":
        if "://" not in text:
            # A mistyped URL, or libpq's keywords, must not become the name of a file.
            if not text or text.partition(":")[0] in _POSTGRESQL or "password=" in text:
                raise InputError(_FORMS)
            return cls(sql.URL.create("sqlite", database=text), text)
        try:
            url = sql.make_url(text)
        except (ArgumentError, ValueError):
            raise InputError(_FORMS) from None
        if url.drivername == "sqlite" and url.database and not (url.host or url.username):
            return cls(url, url.database)
        if url.drivername not in _POSTGRESQL:
            raise InputError(_FORMS)
        # Otherwise a part of the password would be taken for the host, and named in errors.
        if text.count("@") > 1 or "?" in text.rpartition("@")[0]:
            raise InputError("in the store's URL, write an @ within a name or password as %40, and ? as %3F")
        shown = sql.URL.create("postgresql", url.username, None, url.host, url.port, url.database)
        return cls(url.set(drivername="postgresql+psycopg"), str(shown))

    @property
    def is_postgresql(self) -> bool:
        return self.url.drivername != "sqlite"

    def without_passwords(self, text: str) -> str:
        given = [v for key, values in self.url.normalized_query.items() if "password" in key for v in values]
        for password in filter(None, (self.url.password, *given)):
            text = text.replace(password, "***")
        return text
