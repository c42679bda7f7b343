"""A simulator that is a program: its command, templates, private folders and answer."""
