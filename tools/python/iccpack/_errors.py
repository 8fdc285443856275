"""The exceptions. A file that cannot be shrunk is none of them: it is a result."""


class Error(Exception):
    """The base of iccpack's exceptions."""


class OptionError(Error, ValueError):
    """Options that make no sense, or none together."""


class InputError(Error, ValueError):
    """Data that cannot be worked on. `reason` is a stable name, such as `not-an-image`."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return self.detail
