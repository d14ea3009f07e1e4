"""Times for files that hold none: from their names, or from --first-day."""

import numpy as np

from rainqr.core.calendar.days import ONE_DAY
from rainqr.core.time_steps.evidence import TimeEvidence
from rainqr.core.time_steps.period_clues import Attributes
from rainqr.core.time_steps.periods import DAY, describe_period
from rainqr.core.time_steps.step_length import step_length
from rainqr.errors import InputError
from rainqr.readers.options import ReadOptions
from rainqr.readers.sources.names import refuse_other_products, time_in
from rainqr.readers.sources.source import Source


def evidence(
    source: Source, options: ReadOptions, count: int, rain: Attributes, file: Attributes
) -> TimeEvidence:
    """Date one step by the name of its file or archive, and several as consecutive days."""

    def stamped(time: np.datetime64) -> TimeEvidence:
        stamps = np.array([time], "datetime64[s]")
        return TimeEvidence(stamps, names=source.names, rain=rain, file=file)

    for name in source.names if count == 1 else ():
        refuse_other_products(name)
        if time := time_in(name, options.date_order):
            return stamped(np.datetime64(time))

    # There are no times to measure a step by, so first check for a clue such as "monthly".
    first = stamped(np.datetime64(options.first_day or "2000-01-01"))
    length = step_length(first, DAY if options.step else None)
    if length.period != DAY and (count == 1 or length.weight):
        raise InputError(
            f"the file has no full date, and according to {length.source}, a step is "
            f"{describe_period(length.period)}. Use the daily product. If the steps really are "
            "days, give --first-day and --step 1d"
        )
    if not options.first_day:
        raise InputError(
            "there is no date in the file or in its name. Put the date on which its 24 hours end "
            "in the file name, such as 20060815 or 2006-08-15. Or give the date with --first-day"
        )
    if (options.accumulated and options.sum_to_days) or options.step_seconds not in (None, DAY):
        raise InputError(
            "--first-day works only for steps of a whole day. Shorter steps need their own times, "
            "in the file or in its name"
        )
    stamps = first.stamps + np.arange(count) * ONE_DAY
    return TimeEvidence(stamps, names=source.names, rain=rain, file=file)
