"""report.html: its content, its plots and its page."""
