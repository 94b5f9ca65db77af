"""Every key that a user may give, declared once."""
