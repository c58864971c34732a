"""Files that are no text, told by their first bytes, so that a refusal can name them."""

MATLAB = b"MATLAB 5.0 MAT-file"
_EXPORT = "export the data from it as CSV"
_KINDS = {
    b"MATLAB 7.3 MAT-file": ("a MATLAB 7.3 file", "save it again with the option -v7, or export it as CSV"),
    MATLAB: ("a MATLAB file", "export the table from it as CSV"),
    b"TDSm": ("a LabVIEW TDMS file", _EXPORT),
    b"PAR1": ("a Parquet file", _EXPORT),
    b"ARROW1\0": ("an Arrow or Feather file", _EXPORT),
    b"\x89HDF\r\n": ("an HDF5 file", _EXPORT),
    b"MDF     ": ("an ASAM MDF file", _EXPORT),
    b"UnFinMF ": ("an ASAM MDF file", _EXPORT),
    b"\x93NUMPY": ("a NumPy file", _EXPORT),
    b"SQLite format 3\0": ("an SQLite database", _EXPORT),
    b"%PDF-": ("a PDF document", _EXPORT),
    b"\x89PNG": ("a picture", "export the data itself as CSV"),
    b"\xff\xd8\xff": ("a picture", "export the data itself as CSV"),
    b"\x1f\x8b\x08": ("a gzip archive", "unpack it first"),
    b"7z\xbc\xaf": ("a 7z archive", "unpack it first"),
    b"Rar!\x1a": ("a RAR archive", "unpack it first"),
}


def binary_refusal(head: bytes) -> str | None:
    """What the file is and what to do, to follow its name; None if it is of no kind that is known here."""
    found = next((kind for start, kind in _KINDS.items() if head.startswith(start)), None)
    return found and f"is {found[0]}, which this command does not read; {found[1]}"
