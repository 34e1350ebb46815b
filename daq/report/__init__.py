"""The field report: one HTML file that needs nothing else."""

from daq.report.page import write_report

__all__ = ["write_report"]
