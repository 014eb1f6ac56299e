"""labctl run"""

import labctl
from labctl.bench_flags import BenchFile, Output, PlanFile, Simulate, Trace
from labctl.flags import Force, prints_result


@prints_result()
def command(
    plan: PlanFile,
    bench: BenchFile,
    output: Output,
    simulate: Simulate = False,
    trace: Trace = None,
    force: Force = False,
) -> labctl.Result:
    """Measure what a plan describes, and save every point to a run file.

    Ctrl-C stops the run safely. "labctl resume" then continues it.

    Example: labctl run plan.toml --bench bench.toml -o run.h5
    """
    return labctl.run(plan, bench, output, simulate=simulate, force=force, trace=trace, progress=True)
