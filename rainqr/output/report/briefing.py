"""What a briefing is made of."""

from collections.abc import Callable
from typing import NamedTuple

from rainqr.commands.steps import KeyFigure


class Picture(NamedTuple):
    """A `variable` of a `result`, which the page maps unless it is given as an `svg` chart."""

    caption: str
    result: str
    variable: str
    svg: bytes | None = None


class Section(NamedTuple):
    """A question, its answer, what must not be missed, and the details that are folded away."""

    heading: str
    answer: str
    warnings: list[str]
    details: list[str]
    picture: Picture | None = None
    is_printed_whole: bool = False


class Briefing(NamedTuple):
    """The top of the report, above the explorer.

    `setting` says where and when the rain fell. `unasked` lists the questions with no result yet.
    """

    title: str
    setting: list[str]
    figures: list[KeyFigure]
    sections: list[Section]
    unasked: list[str]

    def reworded(self, change: Callable[[str], str]) -> "Briefing":
        """Change all our own sentences. The title may be the user's."""
        sections = [
            one._replace(
                answer=change(one.answer),
                warnings=list(map(change, one.warnings)),
                details=list(map(change, one.details)),
            )
            for one in self.sections
        ]
        figures = [KeyFigure(*map(change, figure)) for figure in self.figures]
        return self._replace(figures=figures, sections=sections)
