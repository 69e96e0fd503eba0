"""The case file: reading it, and the tables that the analyses share."""
