from .analysis import Analysis
from .batch import analyze_files
from .classification import Classification
from .cohort import Cohort
from .files import analyze_file
from .mail import make_mail, send_mail
from .report import make_report, save_report

__all__ = [
    "Analysis",
    "Classification",
    "Cohort",
    "analyze_file",
    "analyze_files",
    "make_mail",
    "make_report",
    "save_report",
    "send_mail",
]
