"""Read a table as its device's format says, or else by what it shows."""

from ..table.reader import read_table_recording as read_export

__all__ = ["read_export"]
