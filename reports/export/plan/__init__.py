"""What each bus does under the plan, in the terms of the screening."""
