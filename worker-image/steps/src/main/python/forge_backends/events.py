"""What a process tells the agent. Each event is one line of its output."""

import json
import os
import sys

MARKER = "::forge "


class Failure(Exception):
    """`reason` is one of Forge's failure reasons."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason


def emit(kind: str, content: object) -> None:
    # One short write is not mixed with another process's.
    os.write(sys.stdout.fileno(), f"\n{MARKER}{json.dumps({kind: content})}\n".encode())
