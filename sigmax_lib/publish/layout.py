"""The forms that a document can take."""

from dataclasses import dataclass
from typing import Literal

from sigmax_lib import __version__

IMPRINT = f"SigmaX workbook {__version__}"


@dataclass(frozen=True)
class Layout:
    """A `book` has a title page and contents; an `article` has neither; a `report` is set closer.

    The title and the lines below it are plain text. Without a title, the first heading serves.
    """

    kind: Literal["book", "article", "report"]
    title: str = ""
    subtitle: str = ""
    edition: str = ""
    show_code: bool = True


def report_layout(title: str) -> Layout:
    """A document for a customer: no code, and its title at the head of the pages."""
    return Layout("report", title, show_code=False)
