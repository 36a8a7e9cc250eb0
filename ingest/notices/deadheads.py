"""Notices about deadhead times."""

MESSAGES: dict[str, str] = {}
