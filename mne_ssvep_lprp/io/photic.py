"""Photic blocks. They live in the core, which finds a recording's blocks by itself."""

from ..cycles.photic import PhoticBlock, find_photic_blocks

__all__ = ["PhoticBlock", "find_photic_blocks"]
