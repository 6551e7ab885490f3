"""One item or many, and what either can do."""
