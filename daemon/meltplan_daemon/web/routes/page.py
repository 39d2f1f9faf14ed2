"""The page's files. They hold nothing of the plant's, so they need no token.

They are served from memory: a page of many small modules loads faster, and never mixes two versions in an upgrade.
"""

from __future__ import annotations

import hashlib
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
FILES = {
    path.relative_to(PAGE).as_posix(): path.read_bytes()
    for path in sorted(PAGE.rglob("*"))
    if path.suffix in MEDIA_TYPES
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
