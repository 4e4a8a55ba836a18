"""`oq-distconv run`: the engine's run of a job, corrected."""

import argparse
import contextlib
from typing import Any

from oq_distconv import _shell
from oq_distconv.checks import InputError

from .. import jobs
from .adopt import print_verdict
from .arguments import adoption_options
from .output import print_folded, print_sections, showing_progress


def run(args: argparse.Namespace) -> int:
    params = dict(map(_key_and_value, args.param))
    with contextlib.ExitStack() as progress:
        progress.enter_context(showing_progress())

        def announce(done: Any) -> None:
            progress.close()  # the engine has its own
            print_verdict(done)
            if done.command[:1] == ["explicit"]:
                print_folded("\n".join(f"  {line}" for line in done.chosen))
            print_sections(as_you_asked=done.notes.stated, assumed=done.notes.assumed)
            made = f"the copy that `{_shell.join(done.command)}` writes"
            kept = f", kept in {args.keep}" if args.keep else ""
            print_folded(f"Running {made if done.corrected else 'the job as it is'}{kept}.")

        options = adoption_options(args)
        done = jobs.run(
            args.job,
            params=params,
            exports=args.exports,
            keep=args.keep,
            strikes=args.strikes,
            announce=announce,
            **options,
        )
    return done.status


def _key_and_value(word: str) -> tuple[str, str]:
    key, equals, value = word.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"-p {word} is not a setting; write key=value, like maximum_distance=300")
    return key, value
