"""A file's format, found from its first bytes."""

import codecs
import re

from discrim.base import DataError

_START = rb"(?:\xef\xbb\xbf)?\s*+"
_READ = {
    rb"PAR1\x15": "parquet",
    rb"ARROW1\0\0": "feather",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "stata",
    rb"\$FL[23]@": "spss",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": "sas",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "excel",
}
_ARFF = re.compile(_START + rb"(?:%[^\r\n]*+\s++)*+(?i:@relation)\s")
_AS_CSV = "save the table as CSV"
_NOT_READ = {
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard", "unpack it, or use gzip, bzip2, xz or zip"),
    rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": ("a 7-Zip, RAR or LZ4 archive", "unpack it and name one file"),
    rb".{257}ustar(?:\0|  \0)": ("a tar archive", "unpack it and name one file"),
    rb".{40}ASCII SPSS PORT FILE|.{200,600}?SPSSPORT[A-Z]": (
        "an SPSS portable file",
        "save it as .sav or CSV",
    ),
    rb"\x80[\x02-\x05]": ("a Python pickle", _AS_CSV),
    rb"SQLite format 3\0": ("an SQLite database", _AS_CSV),
    rb".{8}DUCK\W": ("a DuckDB database", _AS_CSV),
    rb"\0\x01\0\0Standard (?:Jet|ACE)": ("an Access database", _AS_CSV),
    rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]": ("an R data file", "save the table with write.csv"),
    rb"\x93NUMPY": ("a NumPy array", _AS_CSV),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file", _AS_CSV),
    rb"\x89HDF\r\n|CDF[\x01\x02\x05]": ("an HDF5 or NetCDF file", _AS_CSV),
    rb"ORC[\x00-\x1f]|Obj\x01": ("an ORC or Avro file", "save it as Parquet or CSV"),
    rb"FEA1.*\0|\xff{4}..\0\0": (
        "an Arrow stream or an old Feather file",
        "save it as Feather 2, Parquet or CSV",
    ),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", _AS_CSV),
    rb"%PDF-": ("a PDF document", _AS_CSV),
    _START + rb"(?i:<(?:!doctype html|html|head|body|meta|table|div|style)[\s>])": ("an HTML page", _AS_CSV),
    _START + rb"(?:<\?xml|<!DOCTYPE)": ("an XML file", _AS_CSV),
    _START + rb"(?:\[\s*+)*+\{\s*+\"|" + _START + rb"\[\s*+\[": ("a JSON file", _AS_CSV),
}


def format_of(head: bytes, name: str) -> str:
    """One of the `FORMATS`. Another that is known is refused by its name."""
    for pattern, kind in _READ.items():
        if re.match(pattern, head):
            return kind
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if _ARFF.match(head.decode("utf-16", "ignore").encode() if is_wide else head):
        return "arff"
    refuse_unread(head, name)
    return "text"


def refuse_unread(head: bytes, name: str) -> None:
    for pattern, (what, remedy) in _NOT_READ.items():
        if re.match(pattern, head[:4096], re.DOTALL):
            raise DataError(f"{name} is {what}, not a table in a format that is read; {remedy}.")
