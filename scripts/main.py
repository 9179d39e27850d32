"""The `mtpbench` command. Subcommands import numerical libraries only when they run."""

import argparse
import codecs
import errno
import io
import os
import shlex
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

SUBCOMMANDS = (
    "run",
    "reproduce",
    "report",
    "table",
    "plot",
    "describe",
    "analyze",
    "plasmode",
    "summarize",
    "list",
    "status",
    "merge",
    "replay",
)
RESUMABLE = ("run", "reproduce", "plasmode")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 the work failed, 2 a mistake in the input, 128 + a stopping signal."""
    words = list(sys.argv[1:] if argv is None else argv)
    _never_fail_to_print()
    arguments = _parse(words)
    from ..dgp.errors import Interrupted

    def interrupt(signal_number: int, frame: object) -> NoReturn:
        raise Interrupted(signal_number=signal_number)

    previous = signal.signal(signal.SIGTERM, interrupt)
    try:
        return _call(arguments)
    except KeyboardInterrupt as interruption:
        print("\nmtpbench: stopped.", file=sys.stderr)
        if arguments.subcommand in RESUMABLE:
            command = shlex.join(["mtpbench", *arguments.words])
            print(f"Finished work is kept. Resume with:\n  {command}", file=sys.stderr)
        return 128 + getattr(interruption, "signal_number", signal.SIGINT)
    finally:
        signal.signal(signal.SIGTERM, previous)


def _never_fail_to_print() -> None:
    """A column's name may hold any character. A C locale names no encoding, so it gets UTF-8."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding="utf-8" if is_ascii else None, errors="backslashreplace")


def _parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="mtpbench",
        description="Simulation studies and data analysis for modified treatment policies.",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in SUBCOMMANDS:
        module = import_module(f".{name}", __package__)
        example = getattr(module, "EXAMPLE", None)
        subparser = subparsers.add_parser(
            name,
            help=module.SUMMARY,
            description=module.SUMMARY,
            epilog=example and f"Example: {example}",
        )
        module.add_arguments(subparser)
        subparser.set_defaults(subcommand=name, entry=module.main, words=words)
    if words and words[0] in subparsers.choices:
        # Lets options and key=value words come in any order.
        return subparsers.choices[words[0]].parse_intermixed_args(words[1:])
    if parser.parse_args(words).version:
        from importlib.metadata import version

        print(f"mtpbench {version('mtpbench')}")
        parser.exit()
    parser.print_help(sys.stderr)
    raise SystemExit(2)


def _call(arguments: argparse.Namespace) -> int:
    from ..dgp.errors import InputError, RunError

    try:
        return arguments.entry(arguments)
    except InputError as error:
        return _fail(str(error), 2)
    except RunError as error:
        return _fail(str(error), 1)
    except BrokenPipeError:
        # The reader, such as `head`, has left; silence the flush at exit too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return _fail(f"the disk is full ({error}). Free some space and run this again.", 1)
        if error.filename is None:
            raise
        return _fail(f"cannot use {error.filename}: {error.strerror}.", 2)


def _fail(message: str, status: int) -> int:
    print(f"mtpbench: error: {message}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
