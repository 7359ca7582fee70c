"""Bytes and files to arrays."""
