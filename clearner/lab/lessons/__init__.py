"""One folder for each page. Its `__init__` declares the lesson, and only its `widgets` use Streamlit."""

from clearner.lab.lessons import (
    civil_comments,
    compare,
    how_it_works,
    limits,
    overlap,
    paper,
    playground,
    solvers,
    start,
    variance,
    your_data,
)

# The sidebar. A page's key is its address.
GROUPS = {
    "The lessons": {
        "Start": start.LESSON,
        "Overlap": overlap.LESSON,
        "Variance": variance.LESSON,
        "CivilComments": civil_comments.LESSON,
        "Compare": compare.LESSON,
    },
    "Why it works": {"How_It_Works": how_it_works.LESSON, "Solvers": solvers.LESSON, "Limits": limits.LESSON},
    "Explore": {"Playground": playground.LESSON, "Your_Data": your_data.LESSON},
    "Reference": {"Paper": paper.LESSON},
}
PAGES = {page: lesson for group in GROUPS.values() for page, lesson in group.items()}
PRESETS = {page: lesson.presets for page, lesson in PAGES.items() if lesson.presets}
