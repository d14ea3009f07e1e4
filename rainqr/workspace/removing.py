"""Deleting results."""

from collections.abc import Sequence

from rainqr.errors import SettingError, unknown
from rainqr.workspace import manifest
from rainqr.workspace.folder import Workspace
from rainqr.workspace.names import DAILY
from rainqr.workspace.staging import unfinished_names

_MIRROR = "remove"


def remove(workspace: Workspace, names: Sequence[str]) -> dict[str, list[str]]:
    """Delete results and unfinished work on them. Give, for each, those left that came from it."""
    results = workspace.manifests()
    known = sorted({*results, *unfinished_names(workspace.path)} - {DAILY})
    for name in names:
        if name == DAILY:
            raise SettingError(
                "daily is the rain data itself, not a result. To take files or days out of it, "
                "use `rainqr forget`"
            )
        if name not in known:
            raise unknown("result", name, known)

    for name in dict.fromkeys(names):
        staging = workspace.staging(name)
        staging.discard()
        paths = [workspace.store(name).name, f"{manifest.FOLDER}/{name}.json"]
        staging.commit(_MIRROR, replacing=[], removing=paths)

    def comes_from(result: str, source: str) -> bool:
        sources = results[result].sources if result in results else {}
        return source in sources or any(comes_from(each, source) for each in sources)

    left = [name for name in results if name not in names]
    return {name: [other for other in left if comes_from(other, name)] for name in names}
