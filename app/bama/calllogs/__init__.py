"""Call logs that other dispatch systems export."""

from bama.calllogs.calls import CallLog, LoggedCall
from bama.calllogs.calltypes import map_types, read_for_region
from bama.calllogs.flags import ReadOptions
from bama.calllogs.reading import read_call_log

__all__ = ["CallLog", "LoggedCall", "ReadOptions", "map_types", "read_call_log", "read_for_region"]
