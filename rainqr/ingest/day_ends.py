"""Keep every summed day of a workspace ending at the same hour.

Two hours in one cube would leave the rain between them in no day, or in two.
"""

import dataclasses

from rainqr.errors import SettingError
from rainqr.readers.options import ReadOptions
from rainqr.workspace.ledger import Ledger, entries_of


def with_day_ends_in_use(
    options: ReadOptions, steps: Ledger, inputs: set[str], *, on_hrap: bool
) -> ReadOptions:
    """Give `options` the hour of the `steps` that are in. Another needs all their files again."""
    if not options.sum_to_days:
        return options
    files = {(row.path, row.answers) for row in entries_of(steps)}
    stored = {path: ReadOptions().with_answers(answers) for path, answers in sorted(files)}
    hours = {path: earlier.day_end_hour(on_hrap=on_hrap) for path, earlier in stored.items()}
    in_use = set(hours.values())
    if not in_use:
        return options
    hour = options.day_end_hour(on_hrap=on_hrap)
    if len(in_use) == 1 and (options.day_ends is None or hour in in_use):
        return dataclasses.replace(options, day_ends=next(iter(stored.values())).day_ends)

    if options.day_ends is None:
        times = " and ".join(f"{each:02}:00" for each in sorted(in_use))
        raise SettingError(
            f"the workspace has days that end at {times} UTC, but all days must end at the same "
            "hour. Ingest all its sub-daily files together, with one --day-ends"
        )
    if others := [path for path in hours if hours[path] != hour and path not in inputs]:
        raise SettingError(
            f"the days of {others[0]} end at {hours[others[0]]:02}:00 UTC, and days that end at "
            f"{hour:02}:00 would not join them. Leave --day-ends out to keep that hour. To change "
            "the hour, ingest all the sub-daily files together"
        )
    return options
