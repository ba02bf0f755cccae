"""Data as a short text that an address can hold."""

import base64
import json
import zlib
from typing import Any

from rankwave import SpecError
from rankwave.spec.limits import limits


def packed(data: Any) -> str:
    text = json.dumps(data, separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def unpacked(text: str, what: str) -> bytes:
    inflater = zlib.decompressobj()
    try:
        raw = inflater.decompress(base64.urlsafe_b64decode(f"{text}=="), limits().max_body_bytes)
    except (ValueError, zlib.error):
        raw = b""
    if not inflater.eof:
        raise SpecError(
            "", f"The {what} in this link is damaged or cut short: copy the link again."
        )
    return raw
