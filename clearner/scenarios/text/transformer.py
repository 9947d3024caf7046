"""Hugging Face encoders: frozen, to embed comments, or with a linear head, to be fine-tuned."""

import copy
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.utils.checkpoint import checkpoint
from transformers import AutoModel, AutoTokenizer
from transformers.utils import logging

from clearner.core.arrays import Array
from clearner.learners.training import device
from clearner.scenarios.text import hub

MAX_TOKENS = 128
GROUP = 8  # comments of similar length go through together, which saves most of the padding


@lru_cache(maxsize=1)
def load(model: str) -> tuple[Any, Any]:
    """From a folder or the hub's cache without a word to the network, and otherwise from the hub."""
    logging.disable_progress_bar()
    try:
        return _load(model, local_files_only=True)
    except (OSError, ValueError) as error:
        if Path(model).is_dir():
            raise hub.unavailable(model, hub.cause(error)) from error
    hub.check_fetchable(model)
    try:
        return _load(model)
    except Exception as error:  # the HTTP library has its own kinds
        raise hub.unavailable(model, hub.cause(error)) from error


def _load(model: str, **options: Any) -> tuple[Any, Any]:
    tokenizer = AutoTokenizer.from_pretrained(model, **options)
    if len(tokenizer) <= len(tokenizer.all_special_tokens):  # what transformers makes of missing files
        raise OSError("it has no vocabulary")
    verbosity = logging.get_verbosity()
    logging.set_verbosity_error()  # its report would list the pretraining head, which no encoder needs
    try:
        # With kernels, a model on a GPU would fetch code from the hub whenever its training mode changes.
        encoder, report = AutoModel.from_pretrained(model, output_loading_info=True, use_kernels=False, **options)
    finally:
        logging.set_verbosity(verbosity)
    if absent := sorted(name for name in report["missing_keys"] if not name.startswith("pooler.")):
        warnings.warn(f"{model} lacks {len(absent)} weights, such as {absent[0]}, so they are random.", stacklevel=2)
    return tokenizer, encoder.float().to(device()).eval()


def pooled(tokenizer: Any, encoder: Any, texts: list[str]) -> Tensor:
    """The mean of the last layer over each comment's tokens."""
    ids = tokenizer(texts, truncation=True, max_length=MAX_TOKENS)["input_ids"]
    order = torch.tensor([len(row) for row in ids]).argsort(stable=True)
    means = []
    for group in order.split(GROUP):
        rows = [torch.tensor(ids[row], device=device()) for row in group]
        tokens = nn.utils.rnn.pad_sequence(rows, batch_first=True, padding_value=tokenizer.pad_token_id or 0)
        mask = nn.utils.rnn.pad_sequence([torch.ones_like(row) for row in rows], batch_first=True)
        hidden = encoder(input_ids=tokens, attention_mask=mask).last_hidden_state
        means.append((hidden * mask[..., None]).sum(1) / mask.sum(1, keepdim=True).clamp(min=1))
    return torch.cat(means)[order.argsort()]


@torch.no_grad()
def embed(texts: list[str], model: str) -> Array:
    return pooled(*load(model), texts).cpu().numpy()


class TextNetwork(nn.Module):
    """A fresh copy of the encoder under a linear head. Its input is each comment's position in `texts`."""

    max_rows = 16  # that go through the encoder at once

    def __init__(self, model: str, texts: list[str], outputs: int) -> None:
        super().__init__()
        self.tokenizer, encoder = load(model)
        self.texts, self.encoder = texts, copy.deepcopy(encoder)
        self.head = nn.Linear(encoder.config.hidden_size, outputs)

    def forward(self, positions: Tensor) -> Tensor:
        """To bound memory, no piece keeps its activations: the backward pass computes them again, one by one."""
        pieces = positions.split(self.max_rows)
        return torch.cat([checkpoint(self._forward, piece, use_reentrant=False) for piece in pieces])

    def _forward(self, positions: Tensor) -> Tensor:
        texts = [self.texts[position] for position in positions[:, 0].long().tolist()]
        return self.head(pooled(self.tokenizer, self.encoder, texts))
