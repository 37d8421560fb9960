"""Images, as grey levels."""

import io
import re
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import BbqramError
from bbqram.memory.matrix import Matrix
from bbqram.options.reading import ReadOptions
from bbqram.readers.foreign import unsupported
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import blaming_the_file, damaged, shorten
from bbqram.readers.reading import Reading

if TYPE_CHECKING:
    from PIL.Image import Image

# Pillow knows more formats, but some of those start other programs or would claim a table of text.
START = re.compile(
    rb"(?P<PNG>\x89PNG)|(?P<JPEG>\xff\xd8\xff)|(?P<GIF>GIF8[79]a)|(?P<TIFF>II[*+]\0|MM\0[*+])|(?P<BMP>BM.{4}\0{4})"
    rb"|(?P<WEBP>RIFF.{4}WEBP)|(?P<PPM>P[1-6]\s++(?:#[^\n]*+\s++)*+\d++ ++\d++\s)",
    re.DOTALL,
)
_TIFF_TILE_TAGS = (322, 323)
_SMALL_TILE = 1024 * 1024


def read(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    from PIL import Image, ImageOps, UnidentifiedImageError

    formats = [str(start.lastgroup)] if (start := START.match(data)) else []
    with blaming_the_file("image"):
        try:
            with Image.open(io.BytesIO(data), formats=formats) as image:
                _check_size(image, limits)
                # Loading alone skips the checksums of a PNG.
                image.verify()
            with Image.open(io.BytesIO(data), formats=formats) as image:
                notes = [f"Read the {image.format} image as grey levels, the top row first."]
                if getattr(image, "is_animated", False):
                    notes.append("Read only the first of its frames.")
                ImageOps.exif_transpose(image, in_place=True)
                levels = np.asarray(_to_grey(image, notes))
        except Image.DecompressionBombError:
            raise limits.too_many_entries("the image has far more pixels") from None
        except UnidentifiedImageError:
            raise _unidentified(data, formats[0]) from None
    return Reading(Matrix.from_dense(levels), notes)


def packable(image: "Image") -> NDArray | bytes:
    """An image in memory: its grey levels if it has only those, or else a file that loses nothing of it."""
    from PIL import ImageOps

    image = ImageOps.exif_transpose(image)
    if (image.mode in ("1", "L", "F") or image.mode.startswith("I")) and not image.has_transparency_data:
        return np.asarray(image)
    file = io.BytesIO()
    if image.mode in ("CMYK", "LAB"):
        image.save(file, "TIFF")
    else:
        image.convert("RGBA" if image.has_transparency_data else "RGB").save(file, "PNG", compress_level=0)
    return file.getvalue()


def _unidentified(data: bytes, kind: str) -> BbqramError:
    """Pillow says the same of a broken file and of a sound one that it cannot decode. Its decoders say which."""
    from PIL import Image

    try:
        Image.OPEN[kind][0](io.BytesIO(data), "")
    except Exception as error:
        if isinstance(error.__cause__, KeyError) or re.search("unknown pixel mode|cannot handle", str(error)):
            return unsupported(
                f"a {kind} image whose samples or compression cannot be decoded, such as 64-bit floats "
                f"({shorten(str(error))}). Load its pixels and save them with numpy.save"
            )
    return damaged("image", "its header cannot be read")


def _check_size(image: "Image", limits: ReadLimits) -> None:
    limits.check_dense((image.height, image.width))
    # A TIFF is decoded a whole tile at a time, and may claim tiles far larger than itself.
    tile_width, tile_height = (getattr(image, "tag_v2", {}).get(tag, 1) for tag in _TIFF_TILE_TAGS)
    if int(tile_width) * int(tile_height) > _SMALL_TILE:
        limits.check_dense((tile_height, tile_width))


def _to_grey(image: "Image", notes: list[str]) -> "Image":
    from PIL import Image

    if image.mode == "F" or image.mode.startswith("I"):
        return image
    if image.mode == "LAB":
        notes.append("Took the lightness of the LAB colours, from 0 to 255.")
        return image.getchannel("L")
    if image.mode not in ("1", "L", "LA"):
        notes.append("Turned colours into grey as 0.299 red + 0.587 green + 0.114 blue.")
    if image.has_transparency_data:
        image = image.convert("RGBA")
        if np.asarray(image.getchannel("A")).min() < 255:
            notes.append("Laid the transparent parts over white.")
            image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return image.convert("L")
