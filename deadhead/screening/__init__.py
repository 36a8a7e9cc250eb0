"""The pipeline: pass each stage's output to the next, and turn the outcome into result tables."""
