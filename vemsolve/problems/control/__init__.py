"""Optimal control of Brinkman flow."""
