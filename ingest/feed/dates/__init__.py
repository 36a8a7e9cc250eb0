"""Which day is screened."""
