"""One data set, a step at a time."""

from clearner.lab.lessons.lesson import Lesson

LESSON = Lesson(title="Start", heading="Why correct a regression, and how the correction blows up")
