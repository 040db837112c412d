"""The one tree of refusals. The web layer maps it to HTTP, and the command line to a line of text."""


class BamaError(Exception):
    """Something a user can act on. The message says what was wrong and what to do next."""

    rule: str | None = None


class Invalid(BamaError):
    """The request or file is malformed, whatever the state."""


class Unauthenticated(BamaError):
    """The token is missing, unknown or revoked."""


class Forbidden(BamaError):
    """The token is good, but not for this."""


class NotFound(BamaError):
    """No such thing, or none that the caller may know of."""


class Conflict(BamaError):
    """The present state forbids the request."""


class Refused(Conflict):
    """A dispatch rule forbids the request."""

    def __init__(self, rule: str, message: str) -> None:
        super().__init__(message)
        self.rule = rule


class TooLarge(BamaError):
    """The request is over a stated size limit."""


class TooMany(BamaError):
    """The caller is over a stated rate limit."""


class Unavailable(BamaError):
    """A server that we depend on did not answer. Repeating the request with its idempotency key is safe."""


class Corrupt(BamaError):
    """A stored or exported log is not what was written."""
