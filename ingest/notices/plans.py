"""Notices about loads and plans."""

MESSAGES = {
    "agency_uses_fewer": "The agency's own blocks use fewer buses than we find, so may have a saving already.",
    "peak_overloaded": "Counts put more riders on peak-direction buses than bus_capacity allows.",
    "pools_split_blocks": "The agency's blocks mix routes that are in different pools. Each pool is counted apart, "
    "which can overstate today's fleet. As many buses as that may add are taken from the saving.",
    "garages_not_named": "The fleet is too large for one garage, but its buses were shared as if it had one. "
    "Naming the garages, in the settings or with --blocks, will change the figure, and usually lowers it.",
    "plan_withheld": "Plans failed the independent check. They were withheld, and no saving is claimed.",
}
