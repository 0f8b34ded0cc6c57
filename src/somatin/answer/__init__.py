"""A patient's mutations, and the files for the next tool."""

from somatin.answer.decide import Answer, find_answer

__all__ = ["Answer", "find_answer"]
