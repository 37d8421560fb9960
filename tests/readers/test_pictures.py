import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from bbqram.readers import ReadLimits
from tests.readers.files import REAL, assert_reads, assert_refused, read, written

GREY = np.array([[0, 50, 100], [150, 200, 255]], np.uint8)


def saved(array, image_format="PNG", **options):
    return written(Image.fromarray(array).save, image_format, **options)


@pytest.mark.parametrize("image_format", ["PNG", "BMP", "GIF", "TIFF", "PPM", "WEBP"])
def test_grey_levels(image_format):
    assert "grey levels" in assert_reads(saved(GREY, image_format, lossless=True), GREY)


def test_jpeg():
    ramp = np.add.outer(np.arange(16), 8 * np.arange(24)).astype(np.uint8)
    np.testing.assert_allclose(read(saved(ramp, "JPEG", quality=100)).matrix.to_dense(), ramp, atol=2)


def test_deep_levels_are_kept():
    assert_reads(saved(GREY.astype(np.uint16) * 257), GREY * 257.0)
    assert_reads(saved(REAL.astype(np.float32), "TIFF"), REAL.astype(np.float32))
    assert_reads(saved(GREY > 99), (GREY > 99) * 255)


def test_colour_and_transparency():
    assert "colours" in assert_reads(
        saved(np.uint8([255 * np.eye(3)])), np.round(255 * np.array([0.299, 0.587, 0.114]))
    )
    assert "white" in assert_reads(saved(np.uint8([[[0, 0, 0, 255], [0, 0, 0, 0]]])), [0, 255])


def test_a_photo_is_turned_upright():
    exif = Image.Exif()
    exif[0x0112] = 6  # Shown turned clockwise.
    assert_reads(saved(GREY, exif=exif), np.rot90(GREY, -1))


@pytest.mark.parametrize("image_format", ["GIF", "TIFF"])
def test_first_frame(image_format):
    data = saved(GREY, image_format, save_all=True, append_images=[Image.fromarray(255 - GREY)])
    assert "first" in assert_reads(data, GREY)


@pytest.mark.parametrize("side", [5000, 100_000])
def test_header_that_claims_many_pixels(side):
    data = bytearray(saved(GREY))
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    assert_refused(bytes(data), "too_many_entries")


def test_limits_and_cut_off_files():
    assert_refused(saved(GREY), "too_many_entries", "2 × 3", limits=ReadLimits(max_entries=4))
    assert_refused(saved(GREY)[:-20], "damaged_file", "image")
