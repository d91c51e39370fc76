from .analysis.files import analyze_file
from .analysis.result import Analysis
from .batch.run import analyze_files
from .cohort.classification import Classification
from .cohort.store import Cohort
from .mail import make_mail, send_mail
from .report.compose import make_report, save_report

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
