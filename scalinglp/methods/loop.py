"""The loop that every method runs in."""

from __future__ import annotations

from typing import Protocol

from ..result import Status
from .iterate import Iterate, Method, Move
from .termination import Judge, Progress, Verdict


class Observer(Protocol):
    def limit_reached(self) -> Status | None: ...

    def record(self, iterate: Iterate, progress: Progress, move: Move) -> None: ...


def run(method: Method, judge: Judge, observer: Observer) -> Verdict | Status:
    """Iterate until the judge has a verdict or a limit is reached. Call it again to go on."""
    while True:
        try:
            iterate = method.current()
            if ending := judge.assess(iterate) or observer.limit_reached():
                break
            move = method.advance()
        except ArithmeticError:
            ending = Verdict.STALLED
            break
        observer.record(iterate, judge.progress, move)
    return Verdict.PROVED if ending == Verdict.PROVED or judge.settle() else ending
