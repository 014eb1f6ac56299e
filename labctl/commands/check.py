"""labctl check"""

import labctl
from labctl.bench_flags import BenchFile, PlanFile, Simulate, Trace
from labctl.flags import prints_result


@prints_result()
def command(
    plan: PlanFile, bench: BenchFile, simulate: Simulate = False, trace: Trace = None
) -> labctl.Result:
    """Try a plan on the instruments, and estimate how long the run takes.

    Nothing moves, and the RF stays off.

    Example: labctl check plan.toml --bench bench.toml
    """
    return labctl.check(plan, bench, simulate=simulate, trace=trace)
