"""One time step, and the choice of the next."""
