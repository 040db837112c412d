"""The append-only log and the caches kept beside it."""

from bama_shared.log.entries import Entry
from bama_shared.log.interface import Answer, Batch, FileQuery, Log

__all__ = ["Answer", "Batch", "Entry", "FileQuery", "Log"]
