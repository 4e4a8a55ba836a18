"""The `oq-distconv` command. Each subcommand is a module, imported only when it is run."""

import importlib
import os
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """0 if all went well, 1 if a check or some rows failed, 2 for input that cannot be used."""
    from oq_distconv.checks import InputError

    from ..jobs.runs import EngineError
    from .arguments import build_parser

    args = build_parser().parse_args(argv)
    try:
        return importlib.import_module(f"{__name__}.{args.command}").run(args)
    except (InputError, EngineError) as exc:
        print(f"oq-distconv {args.command}: error: {exc}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
