import labctl
from labctl.options import DataFile, prints_result
from pipelines.model.reading import Reading


@prints_result()
def command(file: DataFile, reading: Reading) -> labctl.Result:
    """Show what is in a file: its format, axes and values, and how much of a run is done."""
    return labctl.info(file, **reading)
