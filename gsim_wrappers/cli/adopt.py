"""`oq-distconv adopt`: a copy of a job with its branches wrapped."""

import argparse
from typing import Any

from oq_distconv import _shell

from .. import jobs
from ..jobs.plan.request import as_flags
from .arguments import adoption_options
from .output import command_line, print_folded, print_sections, showing_progress


def run(args: argparse.Namespace) -> int:
    options = adoption_options(args)
    with showing_progress():
        done = jobs.adopt(args.job, args.out, auto=args.auto, strikes=args.strikes, **options)
    print_verdict(done)

    def again(command: str) -> str:
        extend = args.extend_distance and command.startswith("adopt")
        return command_line(command, args.job, args.out, ["--extend-distance"] if extend else [])

    if not done.corrected:
        print_sections(not_changed=done.notes.unchanged if args.to_points else [])
        _print_what_helps(done, args, again(done.remedy) if done.remedy else "")
        return 0
    if done.command:
        name, *flags = done.command
        plain = _shell.join(["oq-distconv", name, str(args.job), "--out", str(args.out), *flags])
        print_sections(chosen=[*done.chosen, f"the same without --auto: {plain}"])
    print_sections(changed=done.notes.changed, not_changed=done.notes.unchanged)
    print_sections(as_you_asked=done.notes.stated, assumed=done.notes.assumed)
    job, steps = _shell.quote(str(done.job)), []
    if done.remedy:
        steps.append(f"to keep the strikes and layers that this copy drops: {again(done.remedy)}")
    if done.command[:1] == ["explicit"]:  # which keeps no record of the job as written
        same = _shell.join([str(args.job), "--auto", *as_flags(options)])
        steps.append(f"to see what it does to the hazard: oq-distconv compare {same}")
    elif done.check.plan.rows:
        steps.append(f"to see what it does to the hazard: oq-distconv compare {job}")
    print_sections(next=[*steps, f"to run it: oq run {job}"])
    return 0


def print_verdict(done: Any) -> None:
    """An adoption's verdict, then what is amiss in its copy, the gravest first."""
    found = [(f.level, text) for f, text in done.check.said_once()]
    own = [text for text in done.notes.warnings if text not in done.check.warnings]
    lines = [f"{level}: {text}" for level, text in found if level != "note"]
    lines += [f"warning: {text}" for text in own]
    lines += [f"{level}: {text}" for level, text in found if level == "note" and done.corrected]
    print_folded("\n".join([done.verdict, *dict.fromkeys(lines)]))


def _print_what_helps(done: Any, args: argparse.Namespace, command: str) -> None:
    if not command:
        print(f"Keep using {args.job}; {args.out} holds an unchanged copy.")
        print("`oq-distconv check --csv` lists each source, and why it is left.")
    elif done.remedy.endswith("--reorient all"):
        print(f"Keep using {args.job}. Only if those strikes are placeholders, turn them:")
        print(f"  {command}")
    else:
        print(f"This would help:\n  {command}")
