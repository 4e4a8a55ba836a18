"""`oq-distconv explicit`: a copy of a job with finite ruptures at many strikes."""

import argparse

from oq_distconv import _shell

from .. import jobs
from ..jobs.plan.request import ASSUMING, as_flags, layer_options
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
            assume=args.assume,
            spread_cells=args.spread_cells,
            **layer,
        )
    print_folded("\n".join([done.verdict, *(f"warning: {text}" for text in done.notes.warnings)]))
    print_sections(changed=done.notes.changed, not_changed=done.notes.unchanged)
    print_sections(as_you_asked=done.notes.stated, assumed=done.notes.assumed)
    steps = []
    if done.remedy:
        names = "strikes", "scaling", *ASSUMING
        flags = as_flags({**{name: getattr(args, name) for name in names}, **layer})
        again = command_line(done.remedy, args.job, args.out, flags)
        steps.append(f"to keep the strikes that this copy drops: {again}")
    print_sections(next=[*steps, f"to run it: oq run {_shell.quote(str(done.job))}"])
    return 0
