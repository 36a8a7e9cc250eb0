"""The CPU quota that Linux's control groups put on this process, as in a container."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")
_LIMIT_FILES = {"cgroup2": ["cpu.max"], "cgroup": ["cpu.cfs_quota_us", "cpu.cfs_period_us"]}
"""By the type of file system. Together they hold the time allowed, and then the period in which it is allowed."""


def within_quota(cores: int) -> int:
    """`cores`, or fewer if a quota allows fewer. A quota of one and a half cores can keep two at work."""
    with suppress(OSError, ValueError):  # the system has no control groups
        for kind, group in _groups():
            with suppress(OSError, ValueError):  # this group has no such files, or its time is "max"
                words = " ".join((group / name).read_text() for name in _LIMIT_FILES[kind]).split()
                allowed_us, period_us = map(int, words)
                if allowed_us > 0 and period_us > 0:
                    cores = min(cores, -(-allowed_us // period_us))
    return cores


def _groups() -> Iterator[tuple[str, Path]]:
    """The type and folder of this process's group, and of each visible group above it, whose quota binds it too."""
    own = {}
    for line in _lines("cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _lines("mountinfo"):
        mount, _, system = line.partition(" - ")
        if (kind := system.partition(" ")[0]) in own:
            # A container is often shown only its own part of the tree, which starts at `root`.
            root, top = map(_unescaped, mount.split()[3:5])
            below = own[kind].relative_to(root) if own[kind].is_relative_to(root) else PurePosixPath()
            yield from ((kind, Path(top, group)) for group in (below, *below.parents))


def _lines(name: str) -> list[str]:
    return (_PROCESS / name).read_text(errors="surrogateescape").splitlines()


def _unescaped(path: str) -> str:
    """The kernel writes a space in a path as an octal escape."""
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)
