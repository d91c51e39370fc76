from .export import write_edf
from .photic import PhoticBlock, find_photic_blocks
from .recording import read_recording
from .sweeps import read_sweeps

__all__ = [
    "PhoticBlock",
    "find_photic_blocks",
    "read_recording",
    "read_sweeps",
    "write_edf",
]
