"""A user's photo or logo, made fit for a page. Only its pixels get through: it is always encoded anew."""

import base64
import io
import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from pipelines.files.text import read_bytes
from pipelines.model.errors import InputError

MAX_PICTURE_BYTES = 50 * 1024**2
MAX_PICTURE_PIXELS = 120_000_000
# A drawing or a logo stays a sharp PNG unless that is larger than this.
_LARGEST_PNG_BYTES = 300_000
# Pillow would hand some other formats, such as EPS, to another program.
_FORMATS = ("JPEG", "PNG", "WEBP", "GIF", "BMP", "TIFF")


def embedded_picture(path: Path, longest_side_px: int) -> str:
    """A ``data:`` address of the picture: upright, no larger than this, on white, and without metadata."""
    content = read_bytes(path, MAX_PICTURE_BYTES)
    try:
        with warnings.catch_warnings():
            # Pillow warns of large pictures, which have a limit here, and of damaged metadata.
            warnings.simplefilter("ignore")
            picture, is_photo = _decoded(content, longest_side_px)
    except Image.DecompressionBombError:
        raise InputError(
            f"{path}: has more than {MAX_PICTURE_PIXELS:,} pixels, the limit; save a smaller copy"
        ) from None
    except UnidentifiedImageError:
        raise InputError(f"{path}: {_what_it_is(content)}; save the picture as PNG or JPEG") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"{path}: the picture is damaged or cut off ({error}); save it again") from None
    kind, encoded = "png", b"" if is_photo else _encoded(picture, "png")
    if is_photo or len(encoded) > _LARGEST_PNG_BYTES:
        kind, encoded = "jpeg", _encoded(picture, "jpeg")
    return f"data:image/{kind};base64,{base64.b64encode(encoded).decode()}"


def _decoded(content: bytes, side_px: int) -> tuple[Image.Image, bool]:
    picture: Image.Image = Image.open(io.BytesIO(content), formats=_FORMATS)
    if picture.width * picture.height > MAX_PICTURE_PIXELS:
        raise Image.DecompressionBombError
    is_photo = picture.format in ("JPEG", "MPO")
    # A JPEG can be decoded at a fraction of its size, which is much quicker.
    picture.draft(None, (side_px, side_px))
    ImageOps.exif_transpose(picture, in_place=True)
    if picture.mode.startswith("I;16"):
        # Pillow's own conversion would clip 16 bits to 8, and leave the picture white.
        picture = Image.fromarray((np.asarray(picture) >> 8).astype(np.uint8))
    picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
    picture.thumbnail((side_px, side_px), Image.Resampling.LANCZOS)
    bare = Image.new("RGB", picture.size, "white")
    bare.paste(picture, mask=picture if picture.mode == "RGBA" else None)
    return bare, is_photo


def _encoded(picture: Image.Image, kind: str) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, kind, quality=85)
    return buffer.getvalue()


def _what_it_is(content: bytes) -> str:
    if b"<svg" in content[:4096].lower():
        return "is an SVG drawing, which is not accepted because it can contain scripts"
    if content[4:8] == b"ftyp":
        return "is a HEIC or AVIF picture or a video, which labctl cannot read"
    return "is not a JPEG, PNG, WebP, GIF, BMP or TIFF picture" if content else "is empty"
