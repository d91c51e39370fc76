from .assumptions import check_assumptions
from .response import Response, detect_response

__all__ = ["Response", "check_assumptions", "detect_response"]
