"""Saves and restores the process's SIGINT action, below Python's `signal` module."""

from libc.signal cimport SIGINT
from posix.signal cimport sigaction, sigaction_t


cdef class SavedAction:
    """The action at the time that this was made."""

    cdef sigaction_t action

    def __cinit__(self):
        sigaction(SIGINT, NULL, &self.action)

    def restore(self):
        sigaction(SIGINT, &self.action, NULL)
