"""The manual's C reference: each comment of lrme.h as text, above the declarations that it describes."""

import re
from collections.abc import Iterator

from header import ROOT

NOTICE = "<!-- Written by `./run abi` from include/lrme.h. -->"


def prose(comment: str) -> str:
    lines = [re.sub(r"^ \* ?", "", line) for line in comment.strip().splitlines()]
    return re.sub(r"\b(?:lrme|LRME)_\w+(?:\(\))?|\*\w+", r"`\g<0>`", "\n".join(lines).strip())


def api_page() -> Iterator[str]:
    text = (ROOT / "include/lrme.h").read_text(encoding="utf-8")
    scaffold = r"#ifdef __cplusplus\n.*\n#endif|#(ifndef LRME_H|define LRME_H|include|endif).*"
    text = re.sub(scaffold, "", text)
    yield f"{NOTICE}\n# The C reference"
    for index, piece in enumerate(re.split(r"^/\*(.*?)\*/", text, flags=re.DOTALL | re.MULTILINE)):
        if index % 2 == 1:
            yield f"\n{prose(piece)}"
        elif piece.strip():
            yield f"\n```c\n{piece.strip()}\n```"
