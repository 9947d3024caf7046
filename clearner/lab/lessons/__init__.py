"""One folder for each page. Its `__init__` declares the lesson, and only its `widgets` use Streamlit."""

from clearner.lab.lessons import (
    civil_comments,
    compare,
    how_it_works,
    limits,
    overlap,
    paper,
    solvers,
    start,
    variance,
    your_data,
)

# The guided hour, by each page's address.
PAGES = {
    "Start": start.LESSON,
    "Overlap": overlap.LESSON,
    "How_It_Works": how_it_works.LESSON,
    "Solvers": solvers.LESSON,
    "Variance": variance.LESSON,
    "CivilComments": civil_comments.LESSON,
    "Compare": compare.LESSON,
    "Limits": limits.LESSON,
    "Your_Data": your_data.LESSON,
    "Paper": paper.LESSON,
}
PRESETS = {page: lesson.presets for page, lesson in PAGES.items() if lesson.presets}
