"""Photic blocks, which are public here; the lazy loader cannot reach outside ``io``."""

from ..stimulus.blocks import PhoticBlock, find_photic_blocks

__all__ = ["PhoticBlock", "find_photic_blocks"]
