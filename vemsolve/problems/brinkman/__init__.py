"""Brinkman flow."""
