"""What a live run will take, to say before it is asked for. The times are from the machine of docs/benchmarks.md."""

from typing import NamedTuple

from clearner.scenarios.text import features, hub


class Cost(NamedTuple):
    megabytes: int  # to download
    embedding: float  # seconds of one core, for 1,000 characters
    draw: float  # seconds of one core, for a draw at every ℓ


COSTS = {"builtin": Cost(0, 0, 0.45), "minilm": Cost(91, 0.08, 0.5), "distilbert": Cost(268, 0.27, 0.55)}
LONGEST = 550  # characters, about as many as an encoder reads of a comment
START = 10  # seconds, for the workers to load their libraries and count the words
PILOT = 30  # the draws that take as long as a pilot


def download(encoder: str) -> int:
    """The megabytes that this machine has yet to fetch."""
    return 0 if encoder == "builtin" or hub.is_at_hand(features.resolve(encoder)) else COSTS[encoder].megabytes


def seconds(encoder: str, to_embed: list[str], draws: int, piloted: bool) -> float:
    """A rough guess, for one core."""
    cost, characters = COSTS[encoder], sum(min(len(text), LONGEST) for text in to_embed)
    pilot = PILOT if piloted else 0
    return START + cost.embedding * characters / 1000 + cost.draw * (draws + pilot)
