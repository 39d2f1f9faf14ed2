"""The page's files. They hold nothing of the plant's, so they need no token.

They are served from memory: a page of many small modules loads faster, and never mixes two versions in an upgrade.
Each feature keeps its words in text/FEATURE.LANGUAGE.json and its styles in css/FEATURE.css, and they are joined here.
"""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Header, HTTPException, Response

PAGE = Path(__file__).parent.parent / "page"
MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}
LANGUAGES = ("en", "pt-BR")
SHARED_STYLES = ("base", "frame", "dialog", "paper", "deck", "week", "timeline")  # first, so that features win


def _texts(language: str) -> bytes:
    parts = [json.loads(path.read_bytes()) for path in sorted(PAGE.glob(f"text/*.{language}.json"))]
    return json.dumps({key: text for part in parts for key, text in part.items()}, ensure_ascii=False).encode()


def _styles() -> bytes:
    names = dict.fromkeys([*SHARED_STYLES, *sorted(path.stem for path in PAGE.glob("css/*.css"))])
    return b"\n".join((PAGE / "css" / f"{name}.css").read_bytes() for name in names)


FILES = {
    **{
        path.relative_to(PAGE).as_posix(): path.read_bytes()
        for path in sorted(PAGE.rglob("*"))
        if path.suffix in MEDIA_TYPES
    },
    **{f"text/{language}.json": _texts(language) for language in LANGUAGES},
    "css/all.css": _styles(),
}
EDITION = f'"{hashlib.sha256(b"".join(FILES.values())).hexdigest()[:16]}"'

router = APIRouter(include_in_schema=False)


@router.api_route("/", methods=["GET", "HEAD"])
async def display() -> Response:
    return await page_file("index.html")


@router.get("/page/{name:path}")
async def page_file(name: str, if_none_match: Annotated[str, Header()] = "") -> Response:
    if name not in FILES:
        raise HTTPException(404)
    if EDITION in if_none_match:
        return Response(status_code=304, headers={"ETag": EDITION})
    return Response(FILES[name], headers={"ETag": EDITION}, media_type=MEDIA_TYPES[Path(name).suffix])
