"""A Sphinx extension that keeps `numref` from loading a whole chapter again for each reference."""

from functools import lru_cache
from typing import Any

from sphinx.application import Sphinx
from sphinx.domains.std import StandardDomain
from sphinx.environment import BuildEnvironment


class _Remembering:
    """The environment, for a caller that only reads the pages that it loads."""

    def __init__(self, env: BuildEnvironment) -> None:
        self.env, self.get_doctree = env, lru_cache(maxsize=4)(env.get_doctree)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.env, name)


class _Domain(StandardDomain):
    def __init__(self, env: BuildEnvironment) -> None:
        super().__init__(env)
        self._remembering: Any = _Remembering(env)

    def resolve_xref(self, env: Any, page: str, builder: Any, kind: str, *rest: Any) -> Any:
        env = self._remembering if kind == "numref" else env
        return super().resolve_xref(env, page, builder, kind, *rest)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_domain(_Domain, override=True)
    return {"parallel_read_safe": True}
