"""A forest that the student shapes by hand, and challenges to meet in it."""

from clearner.lab.lessons.lesson import Lesson

LESSON = Lesson(title="Playground", heading="Build the world that breaks an estimator")
