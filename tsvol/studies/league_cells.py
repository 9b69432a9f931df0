"""Kept only for released programs and saved chapters: import these from `league`."""

from tsvol.studies.league import Cell, finite_cells, paper_cells, wide_cells

__all__ = ["Cell", "finite_cells", "paper_cells", "wide_cells"]
