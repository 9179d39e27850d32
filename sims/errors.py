"""Ways in which a run ends early through no mistake in its config."""

import signal


class RunError(RuntimeError):
    """A run cannot go on. The command line shows the message and exits with status 1."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped a run."""

    def __init__(self, message: str = "", signal_number: int = signal.SIGINT) -> None:
        super().__init__(message)
        self.signal_number = signal_number
