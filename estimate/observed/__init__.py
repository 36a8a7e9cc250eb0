"""What the vehicle records show: the layovers that trips need, and how their run times grow with headway."""
