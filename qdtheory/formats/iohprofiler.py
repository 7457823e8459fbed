"""IOHprofiler's format: a JSON index for each algorithm and function, and a .dat file for each dimension."""

from qdtheory.formats.iohprofiler_reader import read_iohprofiler
from qdtheory.formats.iohprofiler_writer import TracedRun, check_export_folder, write_iohprofiler

__all__ = ["TracedRun", "check_export_folder", "read_iohprofiler", "write_iohprofiler"]
