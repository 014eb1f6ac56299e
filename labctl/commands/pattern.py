import labctl
from labctl.flags import DataFile, prints_result
from pipelines.options.commands import ForPattern


@prints_result(plots=True)
def command(file: DataFile, options: ForPattern) -> labctl.Result:
    """Find the beam direction, beamwidth, front-to-back ratio and side lobes.

    For a whole sphere, it also finds the directivity, the efficiency and the polarisation.

    Example: labctl pattern run.h5 --frequency "868 MHz" --plot pattern.png
    """
    return labctl.pattern(file, **options)
