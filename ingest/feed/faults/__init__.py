"""What feeds get wrong, or publish in a form that would mislead: each is mended, or named in a notice."""
