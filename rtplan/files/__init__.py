"""Readers and writers of scenario, robot and plan files."""
