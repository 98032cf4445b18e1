"""The exceptions that the client raises."""

from collections.abc import Sequence

from nexa_forge.models import Job, Run


class ForgeError(Exception):
    """This is the base class of the SDK's exceptions."""


class ForgeHTTPError(ForgeError):
    """A request failed. `status_code` is None if there was no response."""

    def __init__(self, message: str, status_code: int | None = None) -> None:
        super().__init__(message)
        self.status_code = status_code


class ForgeAPIError(ForgeError):
    """Forge rejected the request, or the work failed."""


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
