"""The web app: its server, shell, controls and map."""
