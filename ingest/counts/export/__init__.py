"""An agency's own export of counts."""
