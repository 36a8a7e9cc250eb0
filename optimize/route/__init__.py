"""One route on its own buses: its periods, its whole day, and each case of demand."""
