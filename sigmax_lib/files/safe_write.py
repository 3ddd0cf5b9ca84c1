"""Writing that leaves the earlier file whole if it fails or is interrupted."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path


def check_writable(folder: Path) -> None:
    """Refuse an output folder now, and not after minutes of running."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise ValueError(f"{nearest} is a file. Give -o a folder.")
    if not os.access(nearest, os.W_OK):
        raise ValueError(f"{nearest} cannot be written to. Give -o another folder.")


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, then move them all in. Text becomes UTF-8."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise ValueError(f"{path} is a folder, so it cannot be written. Move it away.")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{secrets.token_hex(6)}.part")
            with staged[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)
