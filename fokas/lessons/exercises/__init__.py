"""Exercises on a lesson's steps, with their answers kept apart."""

from fokas.lessons.exercises.sheets import with_exercises
from fokas.lessons.exercises.steps import chosen_steps

__all__ = ["chosen_steps", "with_exercises"]
