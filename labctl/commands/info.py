import labctl
from labctl.flags import DataFile, prints_result
from pipelines.options.reading import Reading


@prints_result()
def command(file: DataFile, options: Reading) -> labctl.Result:
    """Show the format, axes and values of a file, and how much of a run is finished.

    Example: labctl info run.h5
    """
    return labctl.info(file, **options)
