"""What is true now: a fold of the log, holding what is open. Only the functions in `folds` change it."""

from bama_shared.state.evolution import evolve
from bama_shared.state.model import State

__all__ = ["State", "evolve"]
