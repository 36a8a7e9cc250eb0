"""Screen many feeds into a store, unattended. docs/batch.md describes the store."""
