import hwloop
from hwloop.cli import inputs, options
from hwloop.cli.output import progress_display, stdout
from hwloop.cli.run_choice import chosen_run
from hwloop.cli.summaries import RoundTable, finish


def command(
    run: options.RunArgument, min_sinr_db: options.MinSinr = None, as_json: options.Json = False
) -> None:
    """Measure a run again from its recordings, even one that was killed."""
    inputs.check_threshold(min_sinr_db)
    run = chosen_run(run, ("transmit", "loop"))
    with progress_display() as progress:
        result = hwloop.analyze(run, progress=progress)
    if not as_json:
        table = RoundTable(stdout)
        for each in result.rounds:
            table(each)
    finish(result, as_json, min_sinr_db)
