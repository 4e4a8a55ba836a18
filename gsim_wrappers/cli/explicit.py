"""`oq-distconv explicit`: a copy of a job with finite ruptures at many strikes."""

import argparse
import shlex

from .. import jobs
from ..jobs.plan.request import as_flags, layer_options
from .output import command_line, print_folded, print_sections, showing_progress


def run(args: argparse.Namespace) -> int:
    layer = layer_options(vars(args))
    with showing_progress():
        done = jobs.explicit(
            args.job,
            args.out,
            strikes=args.strikes,
            scaling=args.scaling,
            reorient=args.reorient or False,
            **layer,
        )
    print_folded("\n".join([done.verdict, *(f"warning: {text}" for text in done.notes.warnings)]))
    print_sections(changed=done.notes.changed, not_changed=done.notes.unchanged)
    steps = []
    if done.remedy:
        flags = as_flags({"strikes": args.strikes, "scaling": args.scaling, **layer})
        again = command_line(done.remedy, args.job, args.out, flags)
        steps.append(f"to keep the strikes that this copy drops: {again}")
    print_sections(next=[*steps, f"to run it: oq run {shlex.quote(str(done.job))}"])
    return 0
