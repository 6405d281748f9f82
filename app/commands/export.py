"""`unstill export`."""

from argparse import Namespace
from pathlib import Path

from unstill.app.arguments import EXPORT_SECONDS, EXPORT_SEED, given_settings
from unstill.app.console import Console
from unstill.app.exporting import FileOutput, encodable, export
from unstill.app.files import check_target
from unstill.app.outputs.codecs import Quality, encoding_for
from unstill.app.outputs.png_files import PngFiles, check_png_targets, is_sequence
from unstill.app.outputs.video_file import VideoFile
from unstill.app.sound.choosing import check_holds_sound, open_sound
from unstill.app.sources import open_source
from unstill.app.stage import Stage, output_format
from unstill.models.errors import blaming
from unstill.models.model import Run


def run(args: Namespace) -> None:
    console = Console()
    path: Path = args.output
    quality = Quality(args.preset, args.crf, args.bitrate, args.lossless)
    encoding = None if path.suffix.lower() == ".png" else encoding_for(path, quality)
    if args.audio:
        check_holds_sound(path)
    sequence = encoding is None and is_sequence(path)
    if not sequence:
        check_target(path, replace=args.yes, inputs=[args.source])
    model = open_source(args.source, console, as_shot=args.as_shot, to_be_continued=args.continues)
    format_ = encodable(output_format(model.format, args.size, args.fps), encoding, console)
    count = max(1, round((args.duration or EXPORT_SECONDS) * format_.rate))
    loop = count / format_.rate if args.loop else None
    if sequence:
        check_png_targets(path, count, replace=args.yes)
    elif encoding is None:
        if args.duration and count > 1:
            console.note(f"{path}: this name holds one still; for a sequence, put %05d in it")
        count = 1
    run_ = Run(EXPORT_SEED if args.seed is None else args.seed, format_.rate, loop, args.continues)
    first = round(args.start * format_.rate)
    sound = open_sound(args.audio, args.source, run_, first, console) if args.audio else None
    with blaming(args.source), Stage(model, run_, given_settings(args), format_) as stage:
        output: FileOutput = PngFiles(path) if encoding is None else VideoFile(path, format_, encoding, sound)
        print(export(stage, first, count, output, console))
