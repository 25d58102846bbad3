"""Joins the library into ferrule.c and ferrule.h, for ports/package.py."""
