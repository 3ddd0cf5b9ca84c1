"""Pixels to a small PNG file, quickly enough to follow a slider.

A palette makes the file a third as large, but choosing it is slow. So the backdrop gets its colours
once, and each picture chooses more only for the few pixels that its curves have changed.
"""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_WHITE = 0xFFFFFFFF
_COLOURS = 127  # for the backdrop, and as many again for the data


class Packer:
    """Packs RGBA pictures that are drawn on one backdrop."""

    def __init__(self, backdrop: NDArray[np.uint8]) -> None:
        self._backdrop = backdrop.view(np.uint32).ravel()
        self._indices = np.zeros(self._backdrop.size, np.uint8)
        self._palette = _paint(self._indices, [255] * 3, self._backdrop, _WHITE)

    def png(self, picture: NDArray[np.uint8]) -> bytes:
        """The picture's file."""
        indices, pixels = self._indices.copy(), picture.view(np.uint32).ravel()
        palette = _paint(indices, self._palette, pixels, self._backdrop)
        image = Image.fromarray(indices.reshape(picture.shape[:2]))
        image.putpalette(palette)
        file = io.BytesIO()
        image.save(file, "png", compress_level=2)
        return file.getvalue()


def packed(png: bytes) -> bytes:
    """A still picture's file, made small in the same way."""
    pixels = np.array(Image.open(io.BytesIO(png)).convert("RGBA"))
    return Packer(pixels).png(pixels)


def _paint(
    indices: NDArray[np.uint8],
    palette: list[int],
    pixels: NDArray[np.uint32],
    before: NDArray[np.uint32] | int,
) -> list[int]:
    """Write the pixels that differ from `before` into `indices`. Returns the longer palette."""
    changed = np.flatnonzero(pixels != before)
    if not changed.size:
        return palette
    strip = Image.frombytes("RGBX", (changed.size, 1), pixels[changed].tobytes()).convert("RGB")
    strip = strip.quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    indices[changed] = np.asarray(strip).ravel() + len(palette) // 3
    # Averaging leaves white a shade dull, which would show against the page.
    return palette + [255 if level > 252 else level for level in strip.getpalette() or []]
