"""Pictures for the formats that can't hold their own, in a folder beside the lesson."""

import os
import re
from pathlib import Path
from zlib import crc32

from fokas.lessons.blocks import Lesson, Picture, blocks_of, still


def picture_name(path: Path, picture: Picture, format: str) -> str:
    """Relative to the lesson, and safe in both LaTeX and Markdown."""
    stem = re.sub(r"[^A-Za-z0-9-]", "-", path.stem)
    stem += f"-{crc32(os.fsencode(path.stem)):x}" * (stem != path.stem)
    return f"{stem}-pictures/{picture.name}.{format}"


def picture_files(lesson: Lesson, path: Path, format: str) -> dict[Path, bytes]:
    return {
        path.parent / picture_name(path, block, format): block.render(format)
        for block in map(still, blocks_of(lesson))
        if isinstance(block, Picture)
    }
