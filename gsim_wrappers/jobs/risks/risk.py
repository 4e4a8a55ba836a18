"""One entry of the table of risks, and what is said when it applies."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

ERROR, WARNING, NOTE = "error", "warning", "note"

#: The remedies that many risks share.
EXPLICIT = "use `oq-distconv explicit --reorient`"
ADOPT_AGAIN = "use `oq-distconv adopt --auto`"


class Scope(Enum):
    """What a test needs to know, and so how often it is made."""

    SETTINGS = auto()  #: the settings and branches alone, which even a child calculation has
    SCENARIO = auto()  #: a job that has one rupture in place of sources
    JOB = auto()  #: the whole plan, once
    REGION = auto()  #: the plan, for each region
    WRITING = auto()  #: each region of a plan that is being written, from the author's sources
    SPREADING = auto()  #: the same, if the copy is an explicit one
    ASSUMING = auto()  #: each region of any plan: what neither its sources nor the user stated


class InRun(Enum):
    """What the engine's run does about a risk."""

    LOGS = auto()  #: logs it: an error as a warning, since such jobs have always run
    INFORMS = auto()  #: logs it as information, since the results are right
    STOPS = auto()
    STOPS_A_COPY = auto()  #: stops if `adopt` wrote the job, and else warns
    LEAVES = auto()  #: leaves it to the wrapper, which says so when it meets the records


Test = Callable[[Any], Iterable[str]]


@dataclass(frozen=True)
class Risk:
    """`test` yields the problem in words, each time that it finds it in the facts of its `scope`.

    The test's name is the risk's, and its docstring is the risk's line in the manual. A risk that
    `needs_ruptures` has no remedy among the wrappers, so `--auto` writes the explicit copy for it.
    One that `covers` others is their cause, and is said in their place.
    """

    test: Test
    level: str
    scope: Scope
    remedy: str
    in_run: InRun = InRun.LOGS
    needs_ruptures: bool = False
    covers: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.test.__name__

    @property
    def summary(self) -> str:
        return " ".join((self.test.__doc__ or "").split())


def risk(level: str, scope: Scope, remedy: str, **others: Any) -> Callable[[Test], Risk]:
    """Make an entry of the test that follows."""
    return lambda test: Risk(test, level, scope, remedy, **others)


class _LevelAndText(NamedTuple):
    level: str
    text: str


class Finding(_LevelAndText):
    """A `level` and a `text`, which unpack as a pair. Programs read the name in `risk`.

    The text is the `problem`, then its remedy.
    """

    risk: str
    problem: str

    def __new__(cls, level: str, text: str, risk: str = "", problem: str = "") -> "Finding":
        self = super().__new__(cls, level, text)
        self.risk, self.problem = risk, problem or text
        return self
