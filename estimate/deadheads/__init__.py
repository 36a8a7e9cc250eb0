"""How long an empty bus takes between two terminals."""
