from .analysis.files import analyze_file
from .analysis.result import Analysis
from .batch.run import Batch, analyze_files
from .cohort.classification import Classification
from .cohort.store import Cohort
from .demo import run_demo
from .erg import ErgAnalysis, analyze_erg
from .inspection import Inspection, inspect_file
from .mail import make_mail, send_mail
from .outcome import Outcome, explain_error
from .report.compose import make_report, save_report

__all__ = [
    "Analysis",
    "Batch",
    "Classification",
    "Cohort",
    "ErgAnalysis",
    "Inspection",
    "Outcome",
    "analyze_erg",
    "analyze_file",
    "analyze_files",
    "explain_error",
    "inspect_file",
    "make_mail",
    "make_report",
    "run_demo",
    "save_report",
    "send_mail",
]
