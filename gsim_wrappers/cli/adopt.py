"""`oq-distconv adopt`: a copy of a job with its branches wrapped."""

import argparse
import shlex

from .. import jobs
from ..jobs.plan.request import as_flags
from .arguments import adoption_options
from .output import command_line, print_sections, showing_progress


def run(args: argparse.Namespace) -> int:
    options = adoption_options(args)
    with showing_progress():
        done = jobs.adopt(args.job, args.out, auto=args.auto, **options)
    for text in done.check.errors:
        print(f"error: {text}")
    for text in dict.fromkeys([*done.notes.warnings, *done.check.warnings]):
        print(f"warning: {text}")
    for text in done.check.notes if done.corrected else ():
        print(f"note: {text}")
    if done.command:
        name, *flags = done.command
        plain = shlex.join(["oq-distconv", name, str(args.job), "--out", str(args.out), *flags])
        print_sections(chosen=[*done.chosen, f"the same without --auto: {plain}"])
    print_sections(changed=done.notes.changed, not_changed=done.notes.unchanged)

    def again(command: str) -> str:
        extend = args.extend_distance and command.startswith("adopt")
        return command_line(command, args.job, args.out, ["--extend-distance"] if extend else [])

    reason = done.reason.partition(": ")[0]  # the sources have been named above
    if done.corrected:
        job, steps = shlex.quote(str(done.job)), []
        if remedy := done.check.plan.remedy:
            steps.append(f"to keep the strikes and layers that this copy drops: {again(remedy)}")
        if done.command[:1] == ["explicit"]:  # which keeps no record of the job as written
            same = shlex.join([str(args.job), "--auto", *as_flags(options)])
            steps.append(f"to see what it does to the hazard: oq-distconv compare {same}")
        elif done.check.plan.rows:
            steps.append(f"to see what it does to the hazard: oq-distconv compare {job}")
        print_sections(next=[*steps, f"to run it: oq run {job}"])
    elif done.remedy:
        print(f"nothing was converted, as {reason}; this would help:")
        print(f"  {again(done.remedy)}")
    else:
        print(f"nothing was converted, as {reason}; keep using {args.job}")
    return 0
