"""Loops round a solve that serve any problem."""
