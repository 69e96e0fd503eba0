"""What is read off solutions, each with its error."""
