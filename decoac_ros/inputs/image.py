"""Reading an image as shades of grey."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from decoac_ros.errors import InputError

MAX_PIXELS = 64_000_000
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_SUFFIXES = (".pgm", ".pbm", ".ppm", ".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".gif")

Bytes = NDArray[np.uint8]


def is_image(path: Path) -> bool:
    """Return whether a file is named like an image."""
    return path.suffix.lower() in _SUFFIXES


def read_image(path: Path) -> tuple[Bytes, Bytes | None]:
    """Return each pixel's shade, and its opacity if the image has any."""
    from PIL import Image  # Here, so that a scenario with no image never loads it.

    too_large = InputError(f"{path}: has more than the limit of {MAX_PIXELS:,} pixels")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(path, formats=_FORMATS)
        with image:
            if image.width * image.height > MAX_PIXELS:
                raise too_large
            if image.mode.startswith("I"):  # 16 bits, which converting would clip
                return (np.asarray(image) // 257).astype(np.uint8), None
            if "A" not in image.mode and "transparency" not in image.info:
                return np.asarray(image.convert("L")), None
            colour = image.convert("RGBA")
            return np.asarray(colour.convert("L")), np.asarray(colour.getchannel("A"))
    except (InputError, Image.DecompressionBombError):
        raise too_large from None
    except Image.UnidentifiedImageError:
        raise InputError(f"{path}: is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or "the image is damaged or cut short"
        raise InputError(f"{path}: cannot be read: {cause}") from None
