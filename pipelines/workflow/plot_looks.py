"""The look of plots."""

from pipelines.report.drawing.looks.from_options import look_of, with_looks

__all__ = ["look_of", "with_looks"]
