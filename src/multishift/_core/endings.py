"""The format that a file's name promises."""

from pathlib import Path

from .files import PathLike

TEXT, NETCDF, WORKBOOK, PARQUET = "text", "NetCDF", "a workbook", "Parquet"
_ENDINGS = {
    TEXT: ".csv .tsv .txt",
    NETCDF: ".nc .nc4 .netcdf .h5 .hdf5",
    WORKBOOK: ".xlsx",
    PARQUET: ".parquet .pq",
    "another format": ".xls .xlsm .xlsb .ods .json .jsonl .yaml .yml .xml .html .mat .npy .npz "
    ".pkl .pickle .feather .arrow .db .sqlite .gz .bz2 .xz .zip .zst .png .pdf .svg .rds",
}


def format_to_write(path: PathLike | None, *formats: str) -> str:
    """The one of these formats that the name's ending stands for, or else the first.

    An ending that stands for any other format is refused.
    """
    ending = Path(path or "").suffix.lower()
    found = next((name for name, known in _ENDINGS.items() if ending in known.split()), formats[0])
    if found not in formats:
        allowed = " or ".join(_ENDINGS[name].split()[0] for name in formats)
        raise ValueError(f"{path} cannot be written as {ending}. End its name with {allowed}.")
    return found
