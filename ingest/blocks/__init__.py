"""The blocks that an agency gives beside its feed."""
