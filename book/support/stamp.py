"""Mark a built book with a digest of its sources, so that the tests need not build it again.

``make book`` runs this module once a build has passed with no warning.
"""

import hashlib
from collections.abc import Container
from pathlib import Path

_SOURCES = ("_config.yml", "_toc.yml", "requirements.txt", "book/**/*", "lib/lifetest/**/*")
_STAMP = Path("_build", "built-from")


def digest_of_files(folder: Path, *patterns: str, but: Container[str] = (".pyc",)) -> str:
    """Return a digest of the names and contents of the files that match, `but` for some endings."""
    digest = hashlib.sha256()
    for path in (path for pattern in patterns for path in sorted(folder.glob(pattern))):
        if path.is_file() and path.suffix not in but:
            digest.update(f"{path.relative_to(folder)}\0".encode() + path.read_bytes())
    return digest.hexdigest()


def is_built(project: Path) -> bool:
    """Return whether the project's HTML was built from its sources as they are now."""
    stamp = project / _STAMP
    built_from = stamp.read_text(encoding="utf-8") if stamp.exists() else None
    return built_from == digest_of_files(project, *_SOURCES)


if __name__ == "__main__":
    _STAMP.write_text(digest_of_files(Path(), *_SOURCES), encoding="utf-8")
