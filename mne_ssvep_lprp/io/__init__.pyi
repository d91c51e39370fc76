from .edf.writer import write_edf
from .erg.sweeps import read_sweeps
from .photic import PhoticBlock, find_photic_blocks
from .recording import read_recording, read_trials

__all__ = [
    "PhoticBlock",
    "find_photic_blocks",
    "read_recording",
    "read_sweeps",
    "read_trials",
    "write_edf",
]
