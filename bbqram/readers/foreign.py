"""Formats that are not read, recognised so that the refusal can say what to do."""

import re
from collections.abc import Sequence
from importlib.util import find_spec

from bbqram.errors import UnknownFormat

PRINTED_ARRAY = (
    "an array as Python prints it, which rounds the values and may leave some out. "
    "Save it with numpy.save or numpy.savetxt"
)
_ADVICE = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password. Save it as .xlsx or CSV, with no password",
    rb"PK.{28}mimetypeapplication/vnd\.oasis": "an OpenDocument file. Save it as .xlsx or CSV",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded. Save the array with numpy.save",
    rb"\xff\xff\xff\xff.{2}\0\0\x10\0\0\0": "an Arrow stream. Save its table as Parquet or Feather",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "R data. Save the matrix with write.csv or Matrix::writeMM",
    rb"Octave-1-[LB]": "Octave's binary format. Save it with save -v7",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\x1f\x9d": "compressed by another "
    "method than gzip, bzip2, xz or zip. Unpack it and send the file inside",
    rb".{257}ustar[\0 ]": "a tar archive. Unpack it and send the matrix file inside",
    rb"FEA1|ORC[\x00-\x1f]|Obj\x01": "an ORC, Avro or version 1 Feather file. Save it as Parquet or CSV",
    rb"SQLite format 3\0": "an SQLite database. Export one table as CSV",
    rb"CDF[\x01\x02\x05]": "a NetCDF file. Load the variable and save it with numpy.save",
    rb"SIMPLE  = {20}T": "a FITS file. Load its data and save it with numpy.save",
    rb"<stata_dta>|\$FL[23]@|\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a Stata, SPSS or SAS file. Export it as CSV",
    rb".{3}\0{5}\{\"": "a safetensors file. Load one tensor and save it with numpy.save",
    rb"\0\0\0.ftyp(hei|avi|mif)|\0\0\0\x0c(jP  |JXL )|\xff\x4f\xff\x51|8BPS\0|v/1\x01|.{128}DICM": "a HEIC, AVIF, "
    "JPEG 2000, JPEG XL, Photoshop, OpenEXR or DICOM image. Save it as PNG, or its pixels with numpy.save",
    rb"RIFF.{4}WAVE|fLaC[\0\x80]|OggS\0": "a sound file. Load its samples and save them with numpy.save",
    rb"[-+]?\d+( +\d+:[-+.\deE]+){3,} *\r?\n": "in LIBSVM's format. Load it and use scipy.sparse.save_npz",
    rb"(?i:(\xef\xbb\xbf)?\s*[&$]FCI\b)": "an FCIDUMP file of integrals. Map its Hamiltonian to qubits, as "
    "Qiskit Nature and OpenFermion do, and send the Pauli sum",
    rb"(\s*//[^\n]*\n)*\s*OPENQASM \d|QISKIT[\x01-\x1f]": "a quantum circuit. Send the state that it prepares, as "
    "numpy.save writes Statevector(circuit)",
    rb"\s*(np\.)?(array|matrix|tensor|Array|Statevector|Operator)\(\[": PRINTED_ARRAY,
    rb"\{\\rtf": "rich text. Save it as plain text",
    rb"%PDF-": "a PDF. Send the numbers as CSV",
    rb"(?i:(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|svg|table))": "HTML or XML, perhaps a web page saved in place of "
    "the file. Send the numbers as CSV",
}
_ARCHIVES = {
    r"[^/]+/data\.pkl": "a PyTorch file, which is a pickle and is never loaded. Save the tensor with numpy.save",
    r"Index/Document\.iwa": "a file of Apple's Numbers. Export it as .xlsx or CSV",
    r"META-INF/manifest\.xml": "an OpenDocument file. Save it as .xlsx or CSV",
    r"xl/workbook\.bin": "a binary Excel workbook, .xlsb. Save it as .xlsx or CSV",
    r"(.*/)?(\.zarray|zarr\.json)": "a Zarr store. Load the array and save it with numpy.save",
}
_LOOKED_AT = 512


def refuse_if_foreign(data: bytes) -> None:
    for start, advice in _ADVICE.items():
        if re.match(start, data[:_LOOKED_AT], re.DOTALL):
            raise unsupported(advice)


def refuse_if_foreign_archive(names: Sequence[str]) -> None:
    for member, advice in _ARCHIVES.items():
        if any(re.fullmatch(member, name) for name in names):
            raise unsupported(advice)


def require(package: str, kind: str) -> None:
    if find_spec(package) is None:
        raise UnknownFormat(
            "unsupported_format",
            f"This is {kind}, and {package}, which reads it, is not installed. "
            "Install bbqram with its extra formats, as in pip install 'bbqram[formats]', or send .npy or CSV.",
        )


def unsupported(advice: str) -> UnknownFormat:
    return UnknownFormat("unsupported_format", f"This format is not read: it is {advice}.")


def unknown_format(found: str) -> UnknownFormat:
    return UnknownFormat(
        "unknown_format",
        f"The content is in no known format: it is {found}. Send JSON, CSV or other delimited text, .npy, .npz, "
        "Matrix Market, .mat, .xlsx, Parquet, Feather, HDF5, idx, or a PNG, JPEG, GIF, BMP, TIFF, WebP or PGM image.",
    )
