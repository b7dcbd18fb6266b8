"""The user's state folder: the history of lines, and copies of work that is not saved."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from symdyn.core.errors import SymdynError


def folder() -> Path:
    if os.path.isabs(chosen := os.environ.get("XDG_STATE_HOME", "")):
        return Path(chosen, "symdyn")
    usual = {
        "win32": os.environ.get("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": "~/Library/Application Support",
    }
    return Path(os.path.expanduser(usual.get(sys.platform, "~/.local/state")), "symdyn")


def make_folder() -> None:
    folder().mkdir(mode=0o700, parents=True, exist_ok=True)


def left_behind(*, once: bool) -> list[Path]:
    """Return the recovery files that are news, oldest first. If `once`, they are so no longer."""
    mark, found = folder() / "announced", []
    with suppress(OSError):
        since = mark.stat().st_mtime_ns if mark.exists() else 0
        found = sorted(p for p in folder().glob("unsaved-*.dyn") if p.stat().st_mtime_ns > since)
        if found and once:
            mark.touch()
    return found


class Recovery:
    """One session's copies. They are written at each change, so they survive any kind of end."""

    def __init__(self) -> None:
        self._stem = f"unsaved-{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(2).hex()}"
        self.paths: list[Path] = []

    def keep(self, texts: Sequence[str]) -> bool:
        """Make the files hold these texts and no others, and say whether that worked."""
        from symdyn.render.files import replace_file

        paths = [folder() / f"{self._stem}{f'-{i}' * (i > 0)}.dyn" for i in range(len(texts))]
        try:
            for path, text in zip(paths, texts, strict=True):
                make_folder()
                replace_file(path, text.encode())
            for path in self.paths[len(paths) :]:
                path.unlink(missing_ok=True)
        except (OSError, SymdynError):
            return False
        self.paths = paths
        return True
