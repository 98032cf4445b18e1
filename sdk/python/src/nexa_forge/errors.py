"""What the client raises."""

from collections.abc import Sequence

from nexa_forge.models import Job, Run


class ForgeError(Exception):
    """The base of all the others."""


class ForgeHTTPError(ForgeError):
    """A request got no good answer. `status_code` is None if it got none at all."""

    def __init__(self, message: str, status_code: int | None = None) -> None:
        super().__init__(message)
        self.status_code = status_code


class ForgeAPIError(ForgeError):
    """Forge would not, or could not, do what was asked."""


class ForgeRefusedError(ForgeHTTPError, ForgeAPIError):
    """Forge answered with an error status and its cause. `errors` has each wrong field's `pointer` and `message`."""

    def __init__(self, message: str, status_code: int | None = None, errors: Sequence[dict[str, str]] = ()) -> None:
        super().__init__(message, status_code)
        self.errors = list(errors)


class WorkFailedError(ForgeAPIError):
    """The job or run that was waited for failed. It is in `work`."""

    def __init__(self, work: Job | Run) -> None:
        super().__init__(work)
        self.work = work

    def __str__(self) -> str:
        name = self.work.job_id if isinstance(self.work, Job) else self.work.run_id
        return f"{name} failed ({self.work.reason}): {self.work.error}"
