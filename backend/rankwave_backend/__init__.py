"""The REST API, sign-in, and the command line that starts the rest."""
