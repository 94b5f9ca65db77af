"""`venuss verify`"""

from argparse import Namespace
from functools import partial

from venuss.cli.progress import compilation_notice
from venuss.results.quantities import require_known


def execute(arguments: Namespace) -> int:
    from venuss.verification.driver import study_names, verify
    from venuss.verification.record import Size

    known = list(study_names())
    for name in arguments.names:
        require_known(name, known, "study")
    if arguments.list:
        print("\n".join(known))
        return 0
    size = Size.QUICK if arguments.quick else Size.FULL if arguments.full else Size.DEFAULT
    with compilation_notice():
        return 0 if verify(arguments.names or known, size, arguments.output, partial(print, flush=True)) else 1
