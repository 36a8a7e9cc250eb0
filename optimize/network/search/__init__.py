"""The search for the plan that is best on average over some draws."""
