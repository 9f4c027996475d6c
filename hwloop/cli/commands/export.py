"""`hwloop export`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hwloop.cli.options import Json
from hwloop.cli.output import print_json, print_summary
from hwloop.files.output_file import check_writable


def command(
    design: Annotated[Path, Argument(help="A file from `hwloop design`.")],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write. Its ending gives the format. Default: a name such as"
            " NAME_code.mat, beside the design.",
        ),
    ] = None,
    what: Annotated[
        str,
        Option(
            metavar="PART",
            help="code; filter; both, in one .mat file; or frame: all that the radio loops.",
        ),
    ] = "code",
    format: Annotated[
        str | None,
        Option(
            metavar="NAME", help="mat, sigmf, csv, cf32, int16, npy, or iio for IIO Oscilloscope."
        ),
    ] = None,
    samples_per_chip: Annotated[
        int | None,
        Option(
            help="Samples for which each chip is held. Default: 1, or for a frame the scenario's."
        ),
    ] = None,
    split: Annotated[bool, Option("--split", help="Write a file for each antenna.")] = False,
    as_json: Json = False,
) -> None:
    """Write a design's code, filter or frame for MATLAB, GNU Radio or a vendor's tool."""
    from hwloop.designs.exporting import default_path, export
    from hwloop.designs.record import load_design

    record = load_design(design)
    output = output or default_path(design, what, format)
    check_writable(output, inputs=[design])
    written = export(
        record, output, what=what, format=format, samples_per_chip=samples_per_chip, split=split
    )
    if as_json:
        print_json(asdict(written))
        return
    rate = f"{written.sample_rate_hz / 1e6:g} MS/s"
    scale = f", times {written.scale:.6g}" if written.scale != 1 else ""
    size = f"{written.channels} x {written.samples} samples at {rate}"
    parts = [(written.what.title(), size)]
    if written.what == "both":
        rx, window = record.filter.shape
        taps = f"{rx} x {window * written.samples // record.code.shape[1]} samples"
        parts = [("Code", f"{size}, as `code`"), ("Filter", f"{taps}, as `rx_filter`")]
    print_summary(
        [
            *parts,
            ("Format", written.format + scale),
            *(("File", str(path)) for path in written.files),
        ]
    )
