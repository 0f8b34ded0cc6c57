"""Puts indexes beside their files again. An engine keeps them together only if they came from one folder."""

from collections.abc import Sequence
from pathlib import Path

_INDEX_SUFFIXES = (".tbi", ".csi", ".fai", ".gzi")


def _owner(number: int, indexes: Sequence[Path], files: Sequence[Path]) -> int | None:
    """The position of an index's file: by its path, else by its name, else by its place in the list."""
    index = indexes[number]
    if index.suffix not in _INDEX_SUFFIXES:
        return None
    if index.with_suffix("") in files:
        return files.index(index.with_suffix(""))
    namesakes = [position for position, file in enumerate(files) if file.name == index.stem]
    if namesakes:
        alike = [position for position, other in enumerate(indexes) if other.name == index.name]
        return namesakes[alike.index(number)] if len(alike) == len(namesakes) else None
    return 0 if len(files) == 1 else number if len(indexes) == len(files) else None


def link_with_indexes(files: Sequence[Path], indexes: Sequence[Path], folder: Path) -> tuple[list[Path], list[Path]]:
    """Link each file and its indexes into a folder of their own. Returns the links, and the indexes left over."""
    links = [folder / str(number) / file.name for number, file in enumerate(files)]
    for link, file in zip(links, files, strict=True):
        link.parent.mkdir(parents=True)
        link.symlink_to(file.absolute())
    strays = []
    # An index that has its file's name comes before one that is only taken to be its.
    names = {file.name for file in files}
    for number, index in sorted(enumerate(indexes), key=lambda item: item[1].stem not in names):
        owner = _owner(number, indexes, files)
        beside = None if owner is None else Path(f"{links[owner]}{index.suffix}")
        if beside is None or beside.is_symlink():
            strays.append(index)
        else:
            beside.symlink_to(index.absolute())
    return links, strays
