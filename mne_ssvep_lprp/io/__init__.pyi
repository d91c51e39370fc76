from .edf.writer import write_edf
from .erg.exam import is_erg_exam, read_erg
from .erg.sweeps import read_sweeps
from .erg.trace import ErgTrace
from .photic import PhoticBlock, find_photic_blocks
from .recording import read_recording, read_trials

__all__ = [
    "ErgTrace",
    "PhoticBlock",
    "find_photic_blocks",
    "is_erg_exam",
    "read_erg",
    "read_recording",
    "read_sweeps",
    "read_trials",
    "write_edf",
]
