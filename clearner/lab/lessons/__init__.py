"""One module, or folder, for each page: its question, presets, sentences and computations, free of Streamlit."""

from clearner.lab.lessons import (
    civil_comments,
    compare,
    how_it_works,
    limits,
    overlap,
    paper,
    start,
    variance,
    your_data,
)

# The guided hour, by each page's address.
PAGES = {
    "Start": start.STOP,
    "Overlap": overlap.STOP,
    "How_It_Works": how_it_works.STOP,
    "Variance": variance.STOP,
    "CivilComments": civil_comments.STOP,
    "Compare": compare.STOP,
    "Limits": limits.STOP,
    "Your_Data": your_data.STOP,
    "Paper": paper.STOP,
}
PRESETS = {page: stop.presets for page, stop in PAGES.items() if stop.presets}
