"""The folder that holds a project's stores, and the rules for changing it safely."""
