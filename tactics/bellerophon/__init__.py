"""Runs Bellerophon, the script language of KeYmaera X."""

from .scripts import run_script, script

__all__ = ["run_script", "script"]
