"""The `rapmoo` command. Only the module of the command that is asked for gets imported."""

import sys

from rapmoo.cli.streams import GuardedStreams, only_answers

COMMANDS = {
    "solve": "Find the best design, with a proof.",
    "front": "Find the trade-offs between reliability and resources, and choose among them.",
    "evaluate": "Check a given design.",
    "sweep": "Solve again as a limit, the credibility level or the mission time varies.",
    "report": "Write one page about the best design, to hand to a colleague.",
    "compare": "Compare algorithms at equal budgets, with statistics and figures.",
    "list": "Show the built-in problems and the algorithms.",
    "init": "Write a problem file to edit, for a table or a built-in problem.",
}
_HELP = """\
Usage: rapmoo COMMAND [ARGUMENTS]

Reliability design with proven optima and true Pareto fronts.

{commands}

Start with `rapmoo solve bridge`. `rapmoo COMMAND --help` lists a command's options.
Exit status: 0 done, 1 no feasible design, 2 bad input or lost output."""


def main(arguments: list[str] | None = None) -> int:
    """Run the command line `arguments`, or else the program's own, and return the exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
    with GuardedStreams() as streams:
        status = _run(arguments or ["--help"])
    # 0 and 1 are answers, and an answer that was not delivered is neither.
    if streams.failed and status in (0, 1):
        return 2
    return status


def _run(arguments: list[str]) -> int:
    name, *rest = arguments
    if name in ("--help", "-h", "help"):
        lines = [f"  {command:<9} {summary}" for command, summary in COMMANDS.items()]
        print(_HELP.format(commands="\n".join(lines)))
        return 0
    if name == "--version":
        from rapmoo import __version__

        print(f"rapmoo {__version__}")
        return 0
    from rapmoo.cli.dispatch import dispatch

    if "--json" in rest and not {"--help", "-h"} & {*rest}:
        with only_answers():
            return dispatch(name, rest, COMMANDS)
    return dispatch(name, rest, COMMANDS)
