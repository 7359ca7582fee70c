"""The running node: settings, supervision, outbox, server and discovery."""
