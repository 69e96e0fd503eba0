"""What is to be solved: bodies, supports, contact pairs, and loads over time."""
