"""The ways in which a run, or one case of it, ends early."""


class DtsError(Exception):
    """A failure whose message is the whole story, so that no traceback is needed."""


class ConfigurationError(DtsError):
    """A configuration file or the command line is wrong."""


class CommandError(DtsError):
    """A program failed, or did not do in time what was expected of it."""


class VerifyError(DtsError):
    """What a test case verifies is not so."""


class Skip(DtsError):
    """The testbed lacks something that the case needs."""


class Interrupted(BaseException):
    """A signal ended the run. It is no Exception, so it is never taken for the failure of one case."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.exit_status = 128 + number
