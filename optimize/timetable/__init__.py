"""Real timetables: their least fleet, re-spaced proposals, and bus blocks. Times are whole seconds."""
