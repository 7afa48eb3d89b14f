"""Loops that alternate running and analyzing, one subpackage each."""
