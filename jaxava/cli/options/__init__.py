"""Options that several subcommands share, each declared once, and the parsing of their text."""
