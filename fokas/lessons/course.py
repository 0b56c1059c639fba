"""A short course: linked lessons in one folder, with an index."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from derive.errors import InputError
from fokas.io.writing import destination, unwritable, write_whole
from fokas.lessons.blocks import Block, Lesson, Link, Paragraph, Part, Quoted, Section
from fokas.lessons.syllabus import SYLLABUS
from fokas.lessons.writing import WRITERS, Order, files_of, fulfilled
from numerics.arithmetic.progress import Progress

_INDEX = "index"


def course(
    folder: str | os.PathLike[str],
    format: str = "html",
    exercises: bool = False,
    *,
    progress: Progress | None = None,
) -> list[Path]:
    """Write the course, and return the files written. The index is the first.

    `format` is html, md, tex or ipynb. With `exercises`, each lesson's answers go to a second
    file, to which nothing links. Other files in the folder are left alone.
    """
    if f".{format}" not in WRITERS:
        known = ", ".join(suffix[1:] for suffix in WRITERS)
        raise InputError(f"{format!r} is unknown. Choose one of {known}.", "format")
    home = Path(folder)
    missing = [place for place in (home, *home.parents) if not os.path.lexists(place)]
    try:
        try:
            home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise unwritable(home, error) from None
        index = destination(home / f"{_INDEX}.{format}", WRITERS)
        files = files_of(_index(), index) | fulfilled([*_orders(index, exercises)], progress)
        write_whole(files)
    except BaseException:
        for place in missing:
            with suppress(OSError):
                place.rmdir()
        raise
    return list(files)


def _links() -> dict[str, Link]:
    topics = (topic for topics in SYLLABUS.values() for topic in topics)
    return {t.name: Link(f"{k}. {t.title}").to(f"{k:02}-{t.name}") for k, t in enumerate(topics, 1)}


def _orders(index: Path, exercises: bool) -> Iterator[Order]:
    from fokas.lessons.exercises import chosen_steps

    steps = chosen_steps(bool(exercises))
    topics, links = (
        (topic for topics in SYLLABUS.values() for topic in topics),
        [*_links().values()],
    )
    for k, (topic, link) in enumerate(zip(topics, links, strict=True)):
        navigation = (
            *(Link(f"Previous: {other}").to(other.stem) for other in links[:k][-1:]),
            Link("Index").to(_INDEX),
            *(Link(f"Next: {other}").to(other.stem) for other in links[k + 1 : k + 2]),
        )
        problem = topic.problem().replace(title=topic.teaches)
        yield Order(
            problem, index.with_stem(link.stem), steps, str(link), navigation, topic.closing
        )


def _index() -> Lesson:
    links, parts = _links(), []
    for title, topics in SYLLABUS.items():
        lines: list[Block] = [Paragraph([links[t.name], f". {t.teaches}"]) for t in topics]
        parts.append(Part(title, [Section("", lines)]))
    subtitle = Quoted("For students who know Fourier series, Fourier transforms and residues.")
    return Lesson("A short course on the Fokas method", subtitle, parts)
