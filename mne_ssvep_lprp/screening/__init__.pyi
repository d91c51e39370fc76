from .analysis import Analysis

__all__ = ["Analysis"]
