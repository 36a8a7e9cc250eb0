"""The trips that take no riders, as TODS supplements."""
