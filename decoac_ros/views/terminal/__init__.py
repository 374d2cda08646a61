"""Tables and pictures for the terminal. Only these modules, and the commands, import rich."""
