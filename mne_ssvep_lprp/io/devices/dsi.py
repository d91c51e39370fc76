"""Wearable Sensing's DSI headsets: the CSV files of DSI-Streamer."""

from pathlib import Path

from ...base.cautions import Remarks
from ..table.table import Table
from .roles import setting, titled

_ROLES = {
    r"TimeOffset|ADCStatus": "ignored",  # the offset is the trigger's, and no clock
    r"ADCSequence": "counter",
    r"CM|X\d(?:Pz|LE)?": "bio",  # the common mode, and inputs for other sensors
    r"A[xyz]": "misc",
}


def describe(table: Table, path: Path, remarks: Remarks) -> bool:
    """Describe the columns beside the electrodes, and take the mains frequency."""
    if not titled(table, "ADC(?:Sequence|Status)") or not titled(table, "Time"):
        return False
    for title, kind in _ROLES.items():
        for column in titled(table, title):
            column.kind = kind
    if mains := setting(table, r"Mains_Frequency\D*(50|60)\b"):
        table.line_freq = float(mains)
    return True
