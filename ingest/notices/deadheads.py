"""Notices about deadhead times."""

MESSAGES = {
    "deadheads_empty": "The file of deadhead times has no minutes filled in, so every deadhead was estimated.",
    "deadheads_unmatched": "Rows of the deadhead times give no time for a move between terminals, and were not used.",
    "deadheads_conflict": "The files of deadhead times give one move different minutes. Their median was used.",
    "published_deadhead_too_quick": "Empty runs in the feed are too quick to believe, so the estimate was kept.",
    "roads_outside_map": "Routes have a terminal that is not on the road map, so they keep their estimated deadhead.",
    "roads_no_way": "The road map has no way back that a bus may take. The estimate was kept: check that one exists.",
    "roads_not_scaled": "The buses' own streets are not on the road map, so its times could not be scaled or used.",
    "roads_much_slower": "The way back is much slower on the road map than the estimate, which was kept. Time it.",
}
